import { type Decoder, type Encoded, type Encoder, refusal } from '../function-table.js'
import { stringify } from '../values/stringify.js'
import type { Codecs } from '../values/wire-format.js'
import { Budget } from './budget.js'
import { Wired } from './coerce.js'
import {
  type Check,
  type CheckedCodecs,
  Context,
  isPrototypePolluted,
  runCheck,
} from './context.js'
import { Failure, listProblems } from './failure.js'
import { checkLeniently } from './lenient.js'

/** Returns a value's JSON text, or `undefined` if the value is wrong or needs marks of its own. */
export type Print = (value: unknown, room: number) => string | undefined

interface Options {
  codecs?: CheckedCodecs
}

/** Returns a valid value's copy, or else `undefined`. With `exact`, an undeclared key is invalid. */
export type Copy = (value: unknown, budget: Budget, room: number, exact: boolean) => unknown

/** A decoder whose fast path the backend may run by itself. */
export type CopyingDecoder = Decoder & { copy?: Copy }

function tryCopy(copy: Copy | undefined, value: unknown, budget: Budget, exact: boolean): unknown {
  if (!copy || (typeof value === 'object' && isPrototypePolluted())) return undefined
  const { memory } = budget
  const copied = copy(value, budget, budget.limits.depth, exact)
  if (copied === undefined) budget.memory = memory
  return copied
}

/** Builds a decoder. `copy` is the fast path, and a value that it declines goes through `check`. */
export function decoder(
  check: Check,
  { codecs, optional, copy }: Options & { optional?: boolean; copy?: Copy } = {},
): Decoder {
  const decode: Decoder = (value, limits, budget = new Budget(limits), source) => {
    if (optional && value === undefined) return undefined
    if (source && !source.isInspected) {
      const exactCopy = tryCopy(copy, value, budget, true)
      if (exactCopy !== undefined) return exactCopy
      source.inspect()
    }
    const copied = tryCopy(copy, value, budget, false)
    if (copied !== undefined) return copied

    const context = new Context(limits, true, codecs)
    context.budget = budget
    // The array of a rest parameter is not a level of any argument.
    const checked = runCheck(check, value, context, limits.depth + 1)
    return checked instanceof Failure ? refusal(listProblems(checked, value, limits)) : checked
  }
  return Object.assign(decode, { inspectsLazily: true, copy })
}

/**
 * Builds an encoder. `print` is the fast path, and `revive` is the marks of every text that it prints.
 * A value that `print` declines goes through `check`, which copies it or says what is wrong.
 */
export function encoder(
  check: Check,
  { codecs, print, revive }: Options & { print?: Print; revive?: string } = {},
): Encoder {
  return (value, limits, onTolerated) => {
    const json = print?.(value, limits.depth)
    if (json !== undefined) return { json, revive }
    let copy = runCheck(check, value, new Context(limits, false, codecs), limits.depth)
    if (copy instanceof Failure) {
      const problems = listProblems(copy, value)
      if (!onTolerated) return refusal(problems)
      copy = checkLeniently(check, value, new Context(limits, false, codecs))
      if (copy instanceof Failure) return refusal(problems)
      onTolerated(problems)
    }
    return copy === undefined ? nothing : stringify(copy, codecs && unwrappers(codecs))
  }
}

const nothing: Encoded = Object.freeze({ json: undefined, revive: undefined })

/** TypeScript lets a `void` function return anything, and none of it is declared. */
export const encodeNothing: Encoder = () => nothing

/** Codecs for values that `toCustom` has already encoded and checked. */
function unwrappers(codecs: CheckedCodecs): Codecs {
  const unwrapper = (name: string) => ({
    is: (value: unknown) => value instanceof Wired && value.codec === name,
    encode: (value: unknown) => (value as Wired).wire,
    decode: codecs[name]!.codec.decode,
  })
  return Object.fromEntries(Object.keys(codecs).map((name) => [name, unwrapper(name)]))
}
