// Decodes the usual call in one pass: a list of valid arguments that have no undeclared keys.
//
// `$` marks every date, although a generated copier reads a date's text by itself wherever the type
// is `Date`. So the arguments are copied with their marks unapplied, and the marks are then compared
// with the copy. If each one names a date in the copy, applying them would have changed nothing.
// In every other case the general path starts afresh, and reports whatever is wrong.
import type { Parameter } from '../../protocol/function-table.js'
import type { Budget } from '../../protocol/validation/budget.js'
import { isPrototypePolluted } from '../../protocol/validation/context.js'
import type { CopyingDecoder } from '../../protocol/validation/entry.js'

const isKeyed = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value)

/** Returns the checked arguments, or `undefined` to defer to the general path. Changes no input. */
export function tryFastPath(
  params: readonly Parameter[],
  given: unknown,
  marks: unknown,
  budget: Budget,
): unknown[] | undefined {
  if (!Array.isArray(given) || given.length > params.length || isPrototypePolluted())
    return undefined
  const { memory } = budget
  const args = copyArguments(params, given, budget)
  if (!args || (marks !== undefined && !areRedundantForItems(marks, args))) {
    budget.memory = memory
    return undefined
  }
  // The parsed value is as large as its copy.
  budget.allocate(budget.memory - memory)
  return args
}

function copyArguments(params: readonly Parameter[], given: unknown[], budget: Budget) {
  const args = new Array<unknown>(params.length)
  for (let index = 0; index < params.length; index++) {
    const { decode, optional, rest } = params[index]!
    const { copy } = decode as CopyingDecoder
    if (!copy || rest) return undefined
    const isLeftOut = optional && index >= given.length
    const value = isLeftOut ? undefined : copy(given[index], budget, budget.limits.depth, true)
    if (value === undefined && !isLeftOut) return undefined
    args[index] = value
  }
  return args
}

/** Whether the marks name nothing but dates that the copy holds. */
function areRedundant(marks: unknown, copy: unknown): boolean {
  if (typeof marks === 'string') return marks === 'Date' && copy instanceof Date
  if (Array.isArray(copy)) return areRedundantForItems(marks, copy)
  if (!isKeyed(marks) || !isKeyed(copy) || copy instanceof Date) return false
  for (const key in marks) {
    if (key === '__proto__') return false
    if (!areRedundant(marks[key], copy[key])) return false
  }
  return true
}

/** Counts through the indexes, because looking one up by its text is several times slower. */
function areRedundantForItems(marks: unknown, items: unknown[]): boolean {
  if (!isKeyed(marks)) return false
  // `Object.keys` would turn each index into text.
  let unvisited = Object.values(marks).length
  for (let index = 0; index < items.length && unvisited > 0; index++) {
    const mark = marks[index]
    if (mark === undefined) continue
    if (!areRedundant(mark, items[index])) return false
    unvisited--
  }
  return unvisited === 0
}
