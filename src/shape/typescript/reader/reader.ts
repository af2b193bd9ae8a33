import { basename, resolve } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import ts from 'typescript'
import type { Diagnostic } from '../../diagnostic.js'
import { fittingConstraints, membersOf } from '../../members.js'
import type { Annotations, Constraints, Shape } from '../../shape.js'
import { readAnnotations } from '../jsdoc/annotations.js'
import { commentOf, type ReportTag } from '../jsdoc/comments.js'
import { mapListItems, splitFileConstraints } from '../jsdoc/file-tags.js'
import { checkSecretTags } from '../jsdoc/secret-tag.js'
import { findMisfits } from '../jsdoc/misfits.js'
import { DefinitionTable } from './definitions.js'
import { withMarkedAliases } from '../jsdoc/annotated-aliases.js'

/** Where a type is used. */
export interface UseSite {
  /** The path from the parameter's name down, such as `order.items[]`. */
  path: string
  /** The nearest declaration in the project's own files. */
  node: ts.Node
  depth: number
  /** Inside the constraint of a type parameter, whose objects may have more keys. */
  isOpen?: boolean
  /** Inside a function's result, and outside any named type. */
  isResult?: boolean
  /** Whether a `{}` here came from inference or `NonNullable`, and was not written. */
  isBracesInferred?: boolean
  /** The aliases with constraints that the type at this very path is written as. */
  aliases?: readonly ts.Node[]
  /** Set where a `{}` in a result can be traced to the code that it was inferred from. */
  origin?: ResultOrigin
}

export interface ResultOrigin {
  /** The shared function. */
  symbol: ts.Symbol
  /** The path from the function to the site. */
  steps: readonly string[]
}

export interface SharedFunction {
  name: string
  /** Where its file exports it. */
  node: ts.Node
  /** The names of the classes that have been reported for it. */
  reported: Set<string>
}

export const never: Shape = { kind: 'never' }

/** The state of one reading of a program. */
export abstract class Reader {
  readonly program: ts.Program
  readonly checker: ts.TypeChecker
  readonly definitions: DefinitionTable
  readonly diagnostics: Diagnostic[] = []
  readonly warnings: Diagnostic[] = []
  /** The shape of each of the project's codecs, by the type of its values. */
  readonly codecShapes = new Map<ts.Type, Shape>()
  /** The shared function that is being read, which each diagnostic names. */
  currentFunction: SharedFunction | undefined
  /** Counts the functions that have been read, to tell their results apart in caches. */
  functionCount = 0
  /** Counts the shapes that depended on `isResult`, `isBracesInferred` or `origin`, for caching. */
  contextUses = 0
  /** Counts the uses of unserializable types, even where a diagnostic is not repeated. */
  failures = 0
  /** Set when a type turns out to expand infinitely, so that its other branches are not followed. */
  isHalted = false
  /** The syntax that has been searched for unresolved names, and whether it had one. */
  readonly searched = new Map<ts.Node, boolean>()
  readonly #reported = new Set<string>()
  readonly #fitChecks: (() => void)[] = []

  constructor(program: ts.Program, root: string) {
    this.program = withMarkedAliases(program)
    this.checker = this.program.getTypeChecker()
    this.definitions = new DefinitionTable(root)
  }

  abstract read(type: ts.Type, site: UseSite): Shape

  isInProject(node: ts.Node): boolean {
    const file = node.getSourceFile()
    return (
      !file.fileName.includes('/node_modules/') && !this.program.isSourceFileDefaultLibrary(file)
    )
  }

  /** Returns the symbol that a name refers to, following imports. */
  symbolAt(name: ts.Node): ts.Symbol | undefined {
    const symbol = this.checker.getSymbolAtLocation(name)
    return symbol && symbol.flags & ts.SymbolFlags.Alias
      ? this.checker.getAliasedSymbol(symbol)
      : symbol
  }

  /** Returns the site of a part of a type. `step` is added to the path. */
  descend(site: UseSite, step: string, node?: ts.Node): UseSite {
    const nearest = node && this.isInProject(node) ? node : site.node
    const origin = site.origin && { ...site.origin, steps: [...site.origin.steps, step] }
    const inner = { ...site, path: site.path + step, node: nearest, depth: site.depth + 1 }
    return step ? { ...inner, origin, aliases: undefined } : inner
  }

  /** Records a build error, once for each place and cause. Returns `never`, to stand for the type. */
  report(node: ts.Node, cause: string, remedy: string, position = node.getStart()): Shape {
    this.failures++
    this.#record(this.diagnostics, node, cause, remedy, position)
    return never
  }

  /** Records that something is lost, in a type that is otherwise read rightly. The build goes on. */
  warn(node: ts.Node, cause: string, remedy: string): void {
    this.#record(this.warnings, node, cause, remedy, node.getStart())
  }

  #record(list: Diagnostic[], node: ts.Node, cause: string, remedy: string, position: number) {
    const file = node.getSourceFile()
    const key = `${file.fileName} ${position} ${cause}`
    if (this.#reported.has(key)) return
    this.#reported.add(key)
    const { line, character } = file.getLineAndCharacterOfPosition(position)
    list.push({
      file: resolve(file.fileName),
      line: line + 1,
      column: character + 1,
      cause: cause + this.#functionNote(file),
      remedy,
    })
  }

  reportType(site: UseSite, what: string, remedy: string): Shape {
    return this.report(site.node, `\`${site.path}\` ${what}`, remedy)
  }

  /** Reports a class at the shared function, and only the first time that the function reaches it. */
  reportOncePerFunction(className: string, site: UseSite, what: string, remedy: string): Shape {
    if (!this.currentFunction) return this.reportType(site, what, remedy)
    const { node, reported } = this.currentFunction
    if (reported.has(className)) {
      this.failures++
      return never
    }
    reported.add(className)
    return this.reportType({ ...site, node }, what, remedy)
  }

  #functionNote(reportedIn: ts.SourceFile): string {
    if (!this.currentFunction) return ''
    const { name, node } = this.currentFunction
    const file = node.getSourceFile()
    const fileNote = file === reportedIn ? '' : ` of ${basename(file.fileName)}`
    return ` (in the shared function \`${name}\`${fileNote})`
  }

  /** Mistakes in a package's comments are ignored, because it follows its own conventions. */
  annotationsOf(node: ts.Node): Annotations {
    if (this.program.isSourceFileDefaultLibrary(node.getSourceFile())) return {}
    const report: ReportTag = (tag, cause, remedy) => {
      if (this.isInProject(node)) this.report(node, cause, remedy, tag.position)
    }
    checkSecretTags(node, report)
    return readAnnotations(commentOf(node), report)
  }

  /** Adds what the comments of some declarations say. For docs, the first declaration wins. */
  annotate(shape: Shape, nodes: readonly ts.Node[], site: UseSite): Shape {
    let result = shape
    let docs = shape.docs
    const isBroken = shape === never
    for (const node of [...nodes].reverse()) {
      const { constraints, docs: own } = this.annotationsOf(node)
      if (own) docs = { ...docs, ...own }
      if (!constraints) continue
      result = constrain(this.#constrainItems(result, constraints), constraints)
      if (this.isInProject(node) && !isBroken) {
        this.#fitChecks.push(() => this.#checkFit(shape, constraints, node, site))
      }
    }
    return docs ? { ...result, docs } : result
  }

  /** Adds the constraints of declarations that were written for another type, where they fit. */
  addFittingConstraints(shape: Shape, nodes: readonly ts.Node[]): Shape {
    const isIndirect = shape.kind === 'ref' || shape.kind === 'union'
    return nodes.reduce((result, node) => {
      const { constraints } = this.annotationsOf(node)
      if (!constraints) return result
      const withItems = this.#constrainItems(result, constraints)
      const fitting = isIndirect ? constraints : fittingConstraints(constraints, shape)
      return fitting ? constrain(withItems, fitting) : withItems
    }, shape)
  }

  /** On a list of files, `@maxSize` and `@accept` apply to each file. */
  #constrainItems(shape: Shape, constraints: Constraints): Shape {
    const [forFiles] = splitFileConstraints(constraints)
    if (!forFiles) return shape
    return mapListItems(this.#inlineLists(shape), (items) => constrain(items, forFiles))
  }

  /** Replaces the name of a list type with its definition, which other uses must not see changed. */
  #inlineLists(shape: Shape): Shape {
    if (shape.kind === 'union')
      return { ...shape, members: shape.members.map((member) => this.#inlineLists(member)) }
    const target = shape.kind === 'ref' && this.definitions.drafts[shape.name]
    if (!target || !['array', 'set', 'union'].includes(target.kind)) return shape
    const inlined = this.#inlineLists(target)
    return shape.constraints ? constrain(inlined, shape.constraints) : inlined
  }

  /** A recursive type is not whole until its reading ends, so constraints are judged after that. */
  checkConstraints(): void {
    for (const check of this.#fitChecks.splice(0)) check()
  }

  #checkFit(shape: Shape, constraints: Constraints, node: ts.Node, site: UseSite): void {
    const members = membersOf(shape, this.definitions.drafts).map((member) => member.shape)
    const items = members
      .flatMap((member) => ('items' in member && member.kind !== 'tuple' ? member.items : []))
      .flatMap((item) => membersOf(item, this.definitions.drafts).map((member) => member.shape))
    const [forFiles, others] = splitFileConstraints(constraints)
    const misfits = [
      ...findMisfits(others, members, site.path),
      ...findMisfits(forFiles ?? {}, [...members, ...items], site.path),
    ]
    for (const { keyword, cause, remedy } of misfits) {
      const tag = commentOf(node).tags.find(({ name }) => name === keyword)
      this.report(node, cause, remedy, tag?.position)
    }
  }
}

/** Adds constraints. If one is already set to another value, a union of one member holds the second. */
export function constrain(shape: Shape, constraints: Constraints): Shape {
  const own = shape.constraints ?? {}
  const clashes = Object.entries(constraints).some(
    ([key, value]) => key in own && !isDeepStrictEqual(own[key as keyof Constraints], value),
  )
  // An inner type's message for any fault is not about the constraints that are added to it.
  const widensMessage = own.message?.default !== undefined && !constraints.message
  if (clashes || widensMessage) return { kind: 'union', members: [shape], constraints }
  return { ...shape, constraints: { ...own, ...constraints } }
}
