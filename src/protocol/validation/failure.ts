import type { Problem } from '../errors.js'

type Key = string | number

/** Keeps a refusal small, however large the value. */
const maxProblems = 100

/**
 * Why a value does not fit: its own broken rule, or those of its members. Paths are put together
 * only at the end, so that trying a union's member is cheap and its outcome can be shared.
 */
export class Failure {
  readonly members: [Key | undefined, Failure][] = []
  count: number
  readonly rule: string | undefined
  readonly message: string

  constructor(rule?: string, message = '') {
    this.rule = rule
    this.message = message
    this.count = rule ? 1 : 0
  }

  get isFull(): boolean {
    return this.count >= maxProblems
  }
}

export function broken(rule: string, message: string): Failure {
  return new Failure(rule, message)
}

/** The message never quotes the value, which may be a secret. */
export function mismatch(value: unknown, expected: string): Failure {
  if (value === undefined) return broken('required', 'is required')
  const reason = typeof value === 'symbol' ? value.description : undefined
  return broken('type', reason ?? `must be ${expected}`)
}

/** Adds the failure of the member at `key`, or of the container itself, to those so far. */
export function note(all: Failure | undefined, key: Key | undefined, failure: Failure): Failure {
  all ??= new Failure()
  all.members.push([key, failure])
  all.count += failure.count
  return all
}

export function listProblems(failure: Failure, root: unknown): Problem[] {
  const problems: Problem[] = []
  const visit = ({ rule, message, members }: Failure, keys: Key[]) => {
    const cycle = rule === 'depth' && findCycle(root, keys)
    if (cycle) problems.push({ path: printPath(cycle), rule: 'cycle', message: 'is cyclic' })
    else if (rule && rule !== 'halted') problems.push({ path: printPath(keys), rule, message })
    for (const [key, member] of members) {
      if (problems.length < maxProblems) visit(member, key === undefined ? keys : [...keys, key])
    }
  }
  visit(failure, [])
  return problems
}

/** The start of a path, up to where it meets an object for the second time. */
function findCycle(root: unknown, keys: Key[]): Key[] | undefined {
  const seen = new Set<unknown>()
  let value = root
  for (const [index, key] of keys.entries()) {
    if (typeof value !== 'object' || value === null) return undefined
    seen.add(value)
    const members = value instanceof Set || value instanceof Map ? [...value] : value
    value = (members as Record<Key, unknown>)[key]
    if (seen.has(value)) return keys.slice(0, index + 1)
  }
  return undefined
}

function printPath(keys: Key[]): string {
  const print = (key: Key) => {
    if (typeof key === 'number') return `[${key}]`
    const short = key.length > 100 ? `${key.slice(0, 100)}…` : key
    return /^[\p{ID_Start}_$][\p{ID_Continue}$]*$/u.test(short)
      ? `.${short}`
      : `[${JSON.stringify(short)}]`
  }
  return keys.map(print).join('')
}

/** Where the outcome of a union's member is that the value is of another kind, names all its kinds. */
export function reword(outcome: unknown, value: unknown, expected: string): unknown {
  return outcome instanceof Failure && outcome.rule === 'type' ? mismatch(value, expected) : outcome
}
