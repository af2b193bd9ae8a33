// The checker erases an alias such as `type Email = string`, and with it the constraints in its
// comment. So types are read from a twin of the program in which each such alias is intersected
// with an empty marker. The marker goes wherever the checker takes the type: through generics,
// mapped types and inference.
import ts from 'typescript'
import { constraintKinds } from '../../members.js'
import { isConstraint, nearMiss } from './annotations.js'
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

/** These make a new type, which remembers its alias. */
const remembering = [
  ts.isTypeLiteralNode,
  ts.isMappedTypeNode,
  ts.isArrayTypeNode,
  ts.isTupleTypeNode,
]

function markedText(alias: Alias, type: ts.TypeNode): string | undefined {
  const tags = commentOf(alias).tags.filter((it) => isConstraint(it.name) || nearMiss(it.name))
  const isScalar = tags.some(
    ({ name }) => !isConstraint(name) || !/array|object/.test(constraintKinds[name].join()),
  )
  if (tags.length === 0 || remembering.some((test) => test(type))) return undefined
  // Without a key, the checker would take any string for a marked one when it infers a union.
  // With one, `keyof` would show it on an object.
  const marker = isScalar
    ? `{ ${markerName}${alias.name?.text ?? ''}${alias.pos}?: never }`
    : `{ [${markerName} in never]: never }`
  const text = type.getText()
  if (/^(string|number|bigint)$/.test(text)) return `${text} & ${marker}`
  return `(${text}) extends infer $ ? unknown extends $ ? $ : $ extends null | undefined ? $ : $ & ${marker} : never`
}

const markedTexts = new WeakMap<ts.SourceFile, string | undefined>()

/** Lines keep their numbers. Nothing, for a file with no alias to mark. */
function markFile(file: ts.SourceFile): string | undefined {
  if (markedTexts.has(file)) return markedTexts.get(file)
  let marked = ''
  let done = 0
  const visit = (node: ts.Node): void => {
    const { jsDoc = [] } = node as { jsDoc?: ts.JSDoc[] }
    if (file.flags & ts.NodeFlags.JavaScriptFile) for (const doc of jsDoc) doc.tags?.forEach(visit)
    const type = isAlias(node) && aliasedSyntax(node)
    const text = type && markedText(node, type)
    if (text) {
      marked += file.text.slice(done, type.getStart()) + text
      done = type.end
    } else if (!ts.isTypeNode(node) && !ts.isInterfaceDeclaration(node))
      ts.forEachChild(node, visit)
  }
  const tags = new Set(file.text.match(/(?<=[\s*]@)[\w-]+/g))
  if ([...tags].some(nearMiss)) {
    setParents(file)
    visit(file)
  }
  markedTexts.set(file, done > 0 ? marked + file.text.slice(done) : undefined)
  return markedTexts.get(file)
}

/** What the checker has but does not declare. */
const internal = ts as unknown as { setParentRecursive(node: ts.Node, incremental: boolean): void }
interface InternalProgram extends ts.Program {
  getResolvedModule(
    file: ts.SourceFile,
    name: string,
    mode: ts.ResolutionMode,
  ): ts.ResolvedModuleWithFailedLookupLocations | undefined
}

const setParents = (file: ts.SourceFile) => internal.setParentRecursive(file, true)

const twinFiles = new WeakMap<ts.SourceFile, ts.SourceFile>()
const twins = new WeakMap<ts.Program, ts.Program>()

/** The program itself, when it has no alias to mark. */
export function withMarkedAliases(program: ts.Program): ts.Program {
  const textOf = (file: ts.SourceFile) =>
    program.isSourceFileDefaultLibrary(file) || file.fileName.includes('/@types/node/')
      ? undefined
      : markFile(file)
  if (!program.getSourceFiles().some(textOf)) return program
  if (twins.has(program)) return twins.get(program)!

  const options = program.getCompilerOptions()
  const host: ts.CompilerHost = {
    ...ts.createCompilerHost(options),
    getCurrentDirectory: () => program.getCurrentDirectory(),
    getSourceFile(name, how) {
      const file: (ts.SourceFile & { redirectInfo?: { unredirected: ts.SourceFile } }) | undefined =
        program.getSourceFile(name)
      if (!file || file.redirectInfo) return file?.redirectInfo?.unredirected
      const text = textOf(file)
      if (text && !twinFiles.has(file)) twinFiles.set(file, ts.createSourceFile(name, text, how))
      return twinFiles.get(file) ?? file
    },
    resolveModuleNameLiterals: (literals, _name, _reference, settings, file) =>
      literals.map((it) => {
        const mode = ts.getModeForUsageLocation(file, it, settings)
        return (
          (program as InternalProgram).getResolvedModule(file, it.text, mode) ?? {
            resolvedModule: undefined,
          }
        )
      }),
  }
  const rootNames = program.getRootFileNames()
  twins.set(program, ts.createProgram({ rootNames, options, host, oldProgram: program }))
  return twins.get(program)!
}

export function isMarked(node: ts.Node): boolean {
  return isAlias(node) && (aliasedSyntax(node)?.getText().includes(markerName) ?? false)
}

export function isMarker(type: ts.Type): boolean {
  const node = type.symbol?.declarations?.[0]
  if (node && ts.isMappedTypeNode(node)) return isMarkerKey(node.typeParameter.name.text)
  const name = node && ts.isTypeLiteralNode(node) && node.members[0]?.name
  return Boolean(name && ts.isIdentifier(name) && isMarkerKey(name.text))
}

/** The aliases whose markers a type has, innermost first. */
export function aliasesOf(type: ts.Type): Alias[] {
  const isMapped =
    type.flags & ts.TypeFlags.Object && (type as ts.ObjectType).objectFlags & ts.ObjectFlags.Mapped
  const markers = type.isIntersection()
    ? type.types.filter(isMarker).map((it) => it.symbol)
    : (isMapped ? type.getProperties() : []).filter((it) => isMarkerKey(it.name))
  return markers.flatMap((it) => ts.findAncestor(it.declarations?.[0], isAlias) ?? [])
}

export function symbolOf(alias: Alias): ts.Symbol {
  return (alias as unknown as { symbol: ts.Symbol }).symbol
}
