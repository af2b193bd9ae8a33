// Pieces of TypeScript source. Text from a user's types enters generated code only through these.

export function quote(text: string): string {
  const escaped = JSON.stringify(text).slice(1, -1)
  const inner = escaped.replace(/\\.|['\u2028\u2029]/g, (match) => {
    if (match[0] === '\\') return match === '\\"' ? '"' : match
    return match === "'" ? "\\'" : `\\u${match.charCodeAt(0).toString(16)}`
  })
  return `'${inner}'`
}

export function literal(value: string | number | boolean | bigint): string {
  if (typeof value === 'bigint') return `BigInt('${value}')`
  return typeof value === 'string' ? quote(value) : String(value)
}

const isIdentifier = (name: string) => /^[A-Za-z_$][\w$]*$/.test(name)

export function access(object: string, name: string): string {
  return isIdentifier(name) ? `${object}.${name}` : `${object}[${quote(name)}]`
}

/** Reads a property, but not one that every object inherits. */
export function read(object: string, name: string): string {
  return name in Object.prototype ? `own(${object}, ${quote(name)})` : access(object, name)
}

export function propertyKey(name: string): string {
  if (name === '__proto__') return `[${quote(name)}]`
  return isIdentifier(name) ? name : quote(name)
}

/** Whether code uses a name: not within a string, and not as a property or a key. */
export function mentions(code: string, name: string): boolean {
  for (let at = code.indexOf(name); at >= 0; at = code.indexOf(name, at + 1)) {
    if (/[\w$.]/.test(code.charAt(at - 1)) || /[\w$:]/.test(code.charAt(at + name.length))) continue
    const before = code.slice(code.lastIndexOf('\n', at) + 1, at)
    if (!before.replace(/'(?:[^'\\]|\\.)*'/g, '').includes("'")) return true
  }
  return false
}

export function indent(lines: string[]): string[] {
  return lines.map((line) => `  ${line}`)
}

export function block(head: string, lines: string[], end = '}'): string[] {
  return [`${head} {`, ...indent(lines), end]
}

export function pascalCase(text: string): string {
  const words = text.split(/[^A-Za-z\d]+/)
  return words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('')
}

/** A piece of JSON text: a constant, an expression, or a choice between two constants. */
export type Piece = string | { code: string } | Choice

interface Choice {
  test: string
  yes: string
  no: string
}

/** Joins pieces. Each concatenation costs at run time, so constants are joined here. */
export function concatenate(pieces: Piece[]): string {
  const joined: Piece[] = []
  for (const piece of pieces.filter(Boolean)) {
    const both = joined.length > 0 && joinConstants(joined.at(-1)!, piece)
    if (both) joined[joined.length - 1] = both
    else joined.push(piece)
  }
  const print = (piece: Piece) => {
    if (typeof piece === 'string') return quote(piece)
    return 'code' in piece
      ? piece.code
      : `(${piece.test} ? ${quote(piece.yes)} : ${quote(piece.no)})`
  }
  return joined.map(print).join(' + ')
}

function joinConstants(a: Piece, b: Piece): Piece | undefined {
  if (typeof a !== 'string') {
    return 'test' in a && typeof b === 'string' ? { ...a, yes: a.yes + b, no: a.no + b } : undefined
  }
  if (typeof b === 'string') return a + b
  return 'test' in b ? { ...b, yes: a + b.yes, no: a + b.no } : undefined
}
