import { relative } from 'node:path'
import type ts from 'typescript'
import { mapChildren } from '../../members.js'
import type { Definitions, Shape } from '../../shape.js'
import { withoutSendOnly } from './send-only.js'

export interface TypeName {
  /** Such as `Item`, or `PageOfItem`. */
  text: string
  /** The files whose paths distinguish this type from another of the same name. */
  files: string[]
}

/** The state of one type that has been read, or is being read. */
export interface Entry {
  /** Missing while the type is being read. */
  shape?: Shape
  ref?: Shape & { kind: 'ref' }
  isBroken?: boolean
  /** How many named types were being read when this one began. */
  namedAbove: number
}

/**
 * The types that have been read. Refs carry draft names until all are known, so that a final name
 * does not depend on which function came first.
 */
export class DefinitionTable {
  readonly drafts: Definitions = {}
  namedInProgress = 0
  readonly #entries = new Map<string, Map<ts.Type, Entry>>()
  readonly #names = new Map<string, TypeName>()
  readonly #root: string

  constructor(root: string) {
    this.#root = root
  }

  /** Returns the cache for one way of reading types, such as open or closed. */
  entries(mode: string): Map<ts.Type, Entry> {
    if (!this.#entries.has(mode)) this.#entries.set(mode, new Map())
    return this.#entries.get(mode)!
  }

  reserve(name: TypeName): Shape & { kind: 'ref' } {
    const draft = `#${this.#names.size}`
    this.#names.set(draft, name)
    this.drafts[draft] = { kind: 'never' }
    return { kind: 'ref', name: draft }
  }

  /**
   * Replaces draft names with final ones. `build` must pass each shape that it returns through
   * `rename`. Only the definitions that those shapes reach are kept.
   */
  finish<Result>(
    build: (rename: (shape: Shape) => Shape) => Result,
  ): Result & { definitions: Definitions; origins: Record<string, TypeName> } {
    const refs: { name: string }[] = []
    const used = new Map<string, Shape>()
    const renamed = new Map<Shape, Shape>()
    const rename = (shape: Shape): Shape => {
      if (shape.kind !== 'ref') {
        if (!renamed.has(shape)) renamed.set(shape, mapChildren(withoutSendOnly(shape), rename))
        return renamed.get(shape)!
      }
      if (!used.has(shape.name)) used.set(shape.name, shape)
      const copy = { ...shape }
      refs.push(copy)
      return copy
    }
    const result = build(rename)
    for (const draft of used.keys()) used.set(draft, rename(this.drafts[draft]!))

    const names = this.#chooseNames([...used.keys()])
    for (const ref of refs) ref.name = names.get(ref.name)!
    const entries = [...used].map(([draft, shape]) => [names.get(draft)!, shape] as const)
    entries.sort(([a], [b]) => (a < b ? -1 : 1))
    const origins = [...names].map(([draft, name]) => [name, this.#names.get(draft)!] as const)
    return {
      ...result,
      definitions: Object.fromEntries(entries),
      origins: Object.fromEntries(origins),
    }
  }

  /** Types that share a name each take as much of their file's path as tells them apart. */
  #chooseNames(drafts: string[]): Map<string, string> {
    const groups = new Map<string, string[]>()
    for (const draft of drafts) {
      const { text } = this.#names.get(draft)!
      groups.set(text, [...(groups.get(text) ?? []), draft])
    }
    const chosen = new Map<string, string>()
    const taken = new Set(
      [...groups].flatMap(([text, group]) => (group.length === 1 ? [text] : [])),
    )
    for (const [text, group] of [...groups].sort(([a], [b]) => (a < b ? -1 : 1))) {
      const paths = group.map((draft) => this.#pathOf(draft, group))
      const prefixes = (length: number) => paths.map((path) => path.slice(-length).join(''))
      const distinctPaths = new Set(prefixes(Infinity)).size
      let length = 1
      while (new Set(prefixes(length)).size < distinctPaths) length++
      for (const [index, prefix] of prefixes(length).entries()) {
        const base = distinctPaths > 1 ? identifier(prefix + text) : text
        let name = base
        for (let count = 2; group.length > 1 && taken.has(name); count++) name = base + count
        taken.add(name)
        chosen.set(group[index]!, name)
      }
    }
    return chosen
  }

  #pathOf(draft: string, group: string[]): string[] {
    const { text, files } = this.#names.get(draft)!
    const differs = (file: string, index: number) =>
      group.some((other) => this.#names.get(other)!.files[index] !== file)
    return relative(this.#root, files.find(differs) ?? this.#root)
      .replace(/^.*node_modules/, '')
      .replace(/(\.shr|\.d)?\.\w+$/, '')
      .split(/[\\/]/)
      .map(capitalize)
      .filter((part) => part !== 'Index' && !text.endsWith(part))
  }
}

/** Keeps to the characters that OpenAPI allows in a component's name. */
export function capitalize(text: string): string {
  const words = text.normalize('NFKD').replace(/\p{M}/gu, '').split(/\W+/)
  return words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('')
}

export function identifier(text: string): string {
  return /^[A-Za-z_]/.test(text) && text !== '__proto__' ? text : `Type${text}`
}
