import { resolve } from 'node:path'
import ts from 'typescript'
import type { Diagnostic } from '../../diagnostic.js'
import { constraintKinds, fits, membersOf } from '../../members.js'
import type { Annotations, Constraints, Shape } from '../../shape.js'
import { readAnnotations } from '../jsdoc/annotations.js'
import { commentOf } from '../jsdoc/comments.js'
import { DefinitionTable } from './definitions.js'
import { withMarkedAliases } from '../jsdoc/annotated-aliases.js'

/** Where a type is used. */
export interface UseSite {
  /** From the parameter's name down. */
  path: string
  /** The nearest declaration in the project's own files. */
  node: ts.Node
  depth: number
  /** Inside the constraint of a type parameter, whose objects may have more keys. */
  isOpen?: boolean
}

export const never: Shape = { kind: 'never' }

/** The state of one reading of a program. */
export abstract class Reader {
  readonly program: ts.Program
  readonly checker: ts.TypeChecker
  readonly definitions: DefinitionTable
  readonly diagnostics: Diagnostic[] = []
  /** The shape of each of the project's codecs, by the type of its values. */
  readonly codecShapes = new Map<ts.Type, Shape>()
  /** Rises at each use of a type that cannot travel, even where its diagnostic is not repeated. */
  failures = 0
  /** Set when a type turns out to have no end, so that its other branches are not followed. */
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

  /** With imports followed. */
  symbolAt(name: ts.Node): ts.Symbol | undefined {
    const symbol = this.checker.getSymbolAtLocation(name)
    return symbol && symbol.flags & ts.SymbolFlags.Alias
      ? this.checker.getAliasedSymbol(symbol)
      : symbol
  }

  descend(site: UseSite, step: string, node?: ts.Node): UseSite {
    const nearest = node && this.isInProject(node) ? node : site.node
    return { ...site, path: site.path + step, node: nearest, depth: site.depth + 1 }
  }

  report(node: ts.Node, cause: string, remedy: string, position = node.getStart()): Shape {
    this.failures++
    const file = node.getSourceFile()
    const key = `${file.fileName} ${position} ${cause}`
    if (!this.#reported.has(key)) {
      this.#reported.add(key)
      const { line, character } = file.getLineAndCharacterOfPosition(position)
      this.diagnostics.push({
        file: resolve(file.fileName),
        line: line + 1,
        column: character + 1,
        cause,
        remedy,
      })
    }
    return never
  }

  reportType(site: UseSite, what: string, remedy: string): Shape {
    return this.report(site.node, `\`${site.path}\` ${what}`, remedy)
  }

  /** A package's comments follow its own conventions, so what is wrong in them is passed over. */
  annotationsOf(node: ts.Node): Annotations {
    if (this.program.isSourceFileDefaultLibrary(node.getSourceFile())) return {}
    return readAnnotations(commentOf(node), (tag, cause, remedy) => {
      if (this.isInProject(node)) this.report(node, cause, remedy, tag.position)
    })
  }

  /** Adds what the comments of some declarations say. The first to give a piece of docs wins. */
  annotate(shape: Shape, nodes: readonly ts.Node[], site: UseSite): Shape {
    let result = shape
    let docs = shape.docs
    const isBroken = shape === never
    for (const node of [...nodes].reverse()) {
      const { constraints, docs: own } = this.annotationsOf(node)
      if (own) docs = { ...docs, ...own }
      if (!constraints) continue
      result = constrain(result, constraints)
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
      const fitting = Object.entries(this.annotationsOf(node).constraints ?? {}).filter(
        ([keyword]) => isIndirect || fits(keyword as keyof Constraints, shape),
      )
      return fitting.length > 0 ? constrain(result, Object.fromEntries(fitting)) : result
    }, shape)
  }

  /** A recursive type is not whole until its reading ends, so constraints are judged after that. */
  checkConstraints(): void {
    for (const check of this.#fitChecks.splice(0)) check()
  }

  #checkFit(shape: Shape, constraints: Constraints, node: ts.Node, site: UseSite): void {
    const members = membersOf(shape, this.definitions.drafts)
    const report = (keyword: string, cause: string, remedy: string) => {
      const tag = commentOf(node).tags.find((tag) => tag.name === keyword)
      this.report(node, cause, remedy, tag?.position)
    }
    for (const keyword of Object.keys(constraints) as (keyof Constraints)[]) {
      if (members.length === 0 || members.some((member) => fits(keyword, member.shape))) continue
      report(
        keyword,
        `@${keyword} does not fit the type of \`${site.path}\``,
        `Remove it: it is for ${constraintKinds[keyword].join(', ')} types. To constrain the items of a list, put it on an alias of their type.`,
      )
    }
    for (const [low, high] of ranges) {
      if (!(constraints[low]! > constraints[high]!)) continue
      report(
        low,
        `No value of \`${site.path}\` can meet both @${low} and @${high}`,
        'Correct one of them.',
      )
    }
  }
}

const ranges = [
  ['minimum', 'maximum'],
  ['minLength', 'maxLength'],
  ['minItems', 'maxItems'],
] as const

/** Where both give a keyword, both apply, and a union of one member holds the second. */
function constrain(shape: Shape, constraints: Constraints): Shape {
  const own = shape.constraints ?? {}
  const clashes = Object.entries(constraints).some(
    ([key, value]) => key in own && own[key as keyof Constraints] !== value,
  )
  if (clashes) return { kind: 'union', members: [shape], constraints }
  return { ...shape, constraints: { ...own, ...constraints } }
}
