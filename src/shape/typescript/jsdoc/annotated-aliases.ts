// The checker erases an alias such as `type Email = string`, and with it the constraints in its
// comment. So types are read from a copy of the program in which each such alias is intersected
// with an empty marker. The marker goes wherever the checker takes the type: through generics,
// mapped types and inference.
import ts from 'typescript'
import { constraintKinds } from '../../members.js'
import { isConstraint, suggestConstraint } from './constraint-tags.js'
import { commentOf } from './comments.js'

export type Alias = ts.TypeAliasDeclaration | ts.JSDocTypedefTag

const markerName = '__shrpcAlias'

export const isMarkerKey = (name: string) => name.startsWith(markerName)

export const isAlias = (node: ts.Node): node is Alias =>
  ts.isTypeAliasDeclaration(node) || ts.isJSDocTypedefTag(node)

export function aliasedSyntax(alias: Alias): ts.TypeNode | undefined {
  if (ts.isTypeAliasDeclaration(alias)) return alias.type
  const { typeExpression } = alias
  return typeExpression && ts.isJSDocTypeExpression(typeExpression)
    ? typeExpression.type
    : undefined
}

/** Syntax that creates a new type, on which the checker records the alias. No marker is needed. */
const keepsAliasTests = [
  ts.isTypeLiteralNode,
  ts.isMappedTypeNode,
  ts.isArrayTypeNode,
  ts.isTupleTypeNode,
]

/** `@secret` is wrong on an alias. The marker lets it be reported wherever the alias is used. */
const needsMarker = (tag: string) => tag === 'secret' || suggestConstraint(tag) !== undefined

/** Returns the source text that replaces an alias's type, if the alias needs a marker. */
function markedText(alias: Alias, type: ts.TypeNode): string | undefined {
  const tags = commentOf(alias).tags.filter((tag) => needsMarker(tag.name))
  // A `@message` is for the kind of value that the constraints beside it are for.
  const deciding = tags.length > 1 ? tags.filter(({ name }) => name !== 'message') : tags
  const isScalar = deciding.some(
    ({ name }) => !isConstraint(name) || !/array|object/.test(constraintKinds[name].join()),
  )
  if (tags.length === 0 || keepsAliasTests.some((test) => test(type))) return undefined
  // A primitive's marker has a key, or the checker would merge `Email | string` into `Email`.
  // An object's marker has none, because `keyof` would show it.
  const marker = isScalar
    ? `{ ${markerName}${alias.name?.text ?? ''}${alias.pos}?: never }`
    : `{ [${markerName} in never]: never }`
  if (!ts.isUnionTypeNode(type)) return withMarker(type, marker, alias)
  // The text between members is kept, for its line breaks.
  const { text } = type.getSourceFile()
  const members = type.types.map((member, index) => {
    const separator = text.slice(type.types[index - 1]?.end ?? type.getStart(), member.getStart())
    return separator + withMarker(member, marker, alias)
  })
  return members.join('')
}

function withMarker(type: ts.TypeNode, marker: string, alias: Alias): string {
  const text = type.getText()
  if (/^(string|number|bigint)$/.test(text)) return `${text} & ${marker}`
  // A conditional type would make a recursive alias circular. These are object types, and need none.
  const isRecursive =
    text.split(/[^\w$]+/).includes(alias.name?.text ?? '') && ts.isTypeReferenceNode(type)
  const isReadonlyList =
    ts.isTypeOperatorNode(type) && type.operator === ts.SyntaxKind.ReadonlyKeyword
  if (isRecursive || isReadonlyList || keepsAliasTests.some((test) => test(type)))
    return `(${text}) & ${marker}`
  // Marks each member of a union, but not `null`, `undefined` or `unknown`.
  return `((${text}) extends infer $ ? unknown extends $ ? $ : $ extends null | undefined ? $ : $ & ${marker} : never)`
}

const markedTexts = new WeakMap<ts.SourceFile, string | undefined>()

/** Returns a file's text with its aliases marked, or `undefined` if it has none. Keeps line numbers. */
function markFile(file: ts.SourceFile): string | undefined {
  if (markedTexts.has(file)) return markedTexts.get(file)
  let marked = ''
  let copiedUpTo = 0
  const visit = (node: ts.Node): void => {
    const { jsDoc = [] } = node as { jsDoc?: ts.JSDoc[] }
    if (file.flags & ts.NodeFlags.JavaScriptFile) for (const doc of jsDoc) doc.tags?.forEach(visit)
    const type = isAlias(node) && aliasedSyntax(node)
    const text = type && markedText(node, type)
    if (text) {
      marked += file.text.slice(copiedUpTo, type.getStart()) + text
      copiedUpTo = type.end
    } else if (!ts.isTypeNode(node) && !ts.isInterfaceDeclaration(node))
      ts.forEachChild(node, visit)
  }
  const tags = new Set(file.text.match(/(?<=[\s*]@)[\w-]+/g))
  if ([...tags].some(needsMarker)) {
    setParents(file)
    visit(file)
  }
  markedTexts.set(file, copiedUpTo > 0 ? marked + file.text.slice(copiedUpTo) : undefined)
  return markedTexts.get(file)
}

/** TypeScript's internal functions, which its declarations leave out. */
const internal = ts as unknown as { setParentRecursive(node: ts.Node, incremental: boolean): void }
interface InternalProgram extends ts.Program {
  getResolvedModule(
    file: ts.SourceFile,
    name: string,
    mode: ts.ResolutionMode,
  ): ts.ResolvedModuleWithFailedLookupLocations | undefined
}

const setParents = (file: ts.SourceFile) => internal.setParentRecursive(file, true)

const markedFiles = new WeakMap<ts.SourceFile, ts.SourceFile>()
const markedPrograms = new WeakMap<ts.Program, ts.Program>()

/** Returns the marked copy of a program, or the program itself if it has no alias to mark. */
export function withMarkedAliases(program: ts.Program): ts.Program {
  const textOf = (file: ts.SourceFile) =>
    program.isSourceFileDefaultLibrary(file) || file.fileName.includes('/@types/node/')
      ? undefined
      : markFile(file)
  if (!program.getSourceFiles().some(textOf)) return program
  if (markedPrograms.has(program)) return markedPrograms.get(program)!

  const options = program.getCompilerOptions()
  const host: ts.CompilerHost = {
    ...ts.createCompilerHost(options),
    getCurrentDirectory: () => program.getCurrentDirectory(),
    getSourceFile(name, parseOptions) {
      const file: (ts.SourceFile & { redirectInfo?: { unredirected: ts.SourceFile } }) | undefined =
        program.getSourceFile(name)
      if (!file || file.redirectInfo) return file?.redirectInfo?.unredirected
      const text = textOf(file)
      if (text && !markedFiles.has(file))
        markedFiles.set(file, ts.createSourceFile(name, text, parseOptions))
      return markedFiles.get(file) ?? file
    },
    resolveModuleNameLiterals: (literals, _name, _reference, settings, file) =>
      literals.map((literal) => {
        const mode = ts.getModeForUsageLocation(file, literal, settings)
        return (
          (program as InternalProgram).getResolvedModule(file, literal.text, mode) ?? {
            resolvedModule: undefined,
          }
        )
      }),
  }
  const rootNames = program.getRootFileNames()
  markedPrograms.set(program, ts.createProgram({ rootNames, options, host, oldProgram: program }))
  return markedPrograms.get(program)!
}

export function isMarked(node: ts.Node): boolean {
  return isAlias(node) && (aliasedSyntax(node)?.getText().includes(markerName) ?? false)
}

/** Returns the syntax that the author wrote, without the conditional type that marks it. */
export function unmarked(syntax: ts.TypeNode | undefined): ts.TypeNode | undefined {
  const inner = syntax && ts.isParenthesizedTypeNode(syntax) ? syntax.type : undefined
  return inner && ts.isConditionalTypeNode(inner) && isMarked(syntax!.parent)
    ? inner.checkType
    : syntax
}

export function isMarker(type: ts.Type): boolean {
  const node = type.symbol?.declarations?.[0]
  if (node && ts.isMappedTypeNode(node)) return isMarkerKey(node.typeParameter.name.text)
  const name = node && ts.isTypeLiteralNode(node) && node.members[0]?.name
  return Boolean(name && ts.isIdentifier(name) && isMarkerKey(name.text))
}

/** The aliases whose markers a type has, innermost first. */
export function aliasesOf(type: ts.Type): Alias[] {
  // `{} & Marker` is reduced to the marker alone.
  const markers = (type.isIntersection() ? type.types : [type])
    .filter(isMarker)
    .map((marker) => marker.symbol)
  const isMapped =
    type.flags & ts.TypeFlags.Object && (type as ts.ObjectType).objectFlags & ts.ObjectFlags.Mapped
  if (markers.length === 0 && isMapped) {
    markers.push(...type.getProperties().filter((property) => isMarkerKey(property.name)))
  }
  return markers.flatMap((marker) => ts.findAncestor(marker.declarations?.[0], isAlias) ?? [])
}

export function symbolOf(alias: Alias): ts.Symbol {
  return (alias as unknown as { symbol: ts.Symbol }).symbol
}
