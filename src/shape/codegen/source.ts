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

/** Constant JSON text, or an expression that gives some. */
export type Piece = string | { code: string }

/** Joins pieces, with as few concatenations as there can be. */
export function concatenate(pieces: Piece[]): string {
  const joined: Piece[] = []
  for (const piece of pieces) {
    const last = joined.at(-1)
    if (typeof piece === 'string' && typeof last === 'string')
      joined[joined.length - 1] = last + piece
    else if (piece) joined.push(piece)
  }
  return joined.map((it) => (typeof it === 'string' ? quote(it) : it.code)).join(' + ') || "''"
}
