import * as runtime from '../../protocol/validation/index.js'
import { findPath, type Member, membersOf } from '../members.js'
import type { Definitions, Shape } from '../shape.js'
import { block, mentions, pascalCase, quote } from './source.js'

/** The declarations of a generated module. Each is written once, however often it is needed. */
export class Module {
  readonly definitions: Definitions
  /** Caches the shapes that the fast path for arguments can handle, apart from their children. */
  readonly simpleShapes = new WeakSet<Shape>()
  readonly #names = new Map<string, string>()
  readonly #counts = new Map<string, number>()
  readonly #constants: string[] = []
  readonly #functions: (() => string)[] = []
  readonly #recursive = new Map<string, boolean>()
  readonly #ids = new WeakMap<object, number>()
  readonly #idsByText = new Map<string, number>()

  constructor(definitions: Definitions) {
    this.definitions = definitions
  }

  members(shape: Shape): Member[] {
    return membersOf(shape, this.definitions)
  }

  isRecursive(name: string): boolean {
    if (!this.#recursive.has(name)) {
      const isSelf = (shape: Shape) => shape.kind === 'ref' && shape.name === name
      const path = findPath(this.definitions[name]!, this.definitions, isSelf)
      this.#recursive.set(name, path !== undefined)
    }
    return this.#recursive.get(name)!
  }

  /** Returns a key that is equal for lists of members that can share one generated function. */
  keyOf(members: Member[]): string {
    return members
      .map((member) =>
        JSON.stringify([member.name ?? this.#idOf(member.shape), member.constraints]),
      )
      .join()
  }

  /** Declares a function. Its body is written later, so that it may refer to itself. */
  function(
    { verb, hint, key, parameters, returns }: FunctionHead,
    writeBody: () => string[],
  ): string {
    return this.#declare(verb, hint, key, (name) =>
      this.#functions.push(() => {
        const body = writeBody()
        const code = body.join('\n')
        // A project may compile with `noUnusedParameters`.
        const list = Object.entries(parameters).map(
          ([parameter, type]) => `${mentions(code, parameter) ? '' : '_'}${parameter}: ${type}`,
        )
        return block(`function ${name}(${list.join(', ')}): ${returns}`, body).join('\n')
      }),
    )
  }

  constant(verb: string, hint: string, code: string): string {
    return this.#declare(verb, hint, code, (name) =>
      this.#constants.push(`const ${name} = ${code}`),
    )
  }

  pattern(source: string): string {
    return this.constant('pattern', '', `new RegExp(${quote(source)}, ${quote(flagsFor(source))})`)
  }

  print(): string {
    const functions: string[] = []
    // Writing one function may add more to the list.
    for (const write of this.#functions) functions.push(write())
    return [this.#constants.join('\n'), ...functions].filter(Boolean).join('\n\n')
  }

  #declare(verb: string, hint: string, key: string, add: (name: string) => void): string {
    let name = this.#names.get(`${verb} ${key}`)
    if (!name) {
      const base = verb + pascalCase(hint).slice(-60)
      const count = (this.#counts.get(base) ?? (isReserved(base) ? 1 : 0)) + 1
      this.#counts.set(base, count)
      name = count === 1 ? base : `${base}_${count}`
      this.#names.set(`${verb} ${key}`, name)
      add(name)
    }
    return name
  }

  #idOf(shape: Shape): number {
    let id = this.#ids.get(shape)
    if (id === undefined) {
      const text = JSON.stringify(shape, (key, value) => {
        if (key === 'docs') return undefined
        return typeof value === 'bigint' ? { bigint: String(value) } : value
      })
      id = this.#idsByText.get(text) ?? this.#idsByText.size
      this.#idsByText.set(text, id)
      this.#ids.set(shape, id)
    }
    return id
  }
}

interface FunctionHead {
  verb: string
  /** Follows the verb in the function's name. */
  hint: string
  key: string
  parameters: Record<string, string>
  returns: string
}

const isReserved = (name: string) => name in runtime

/** JSON Schema asks for Unicode mode, which refuses some common escapes such as `\_`. */
function flagsFor(source: string): string {
  try {
    return new RegExp(source, 'u').flags
  } catch {
    return ''
  }
}
