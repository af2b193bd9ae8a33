import { type Decoder, type Encoded, type Encoder, refusal } from '../function-table.js'
import { stringify } from '../values/stringify.js'
import type { Codecs } from '../values/wire-format.js'
import { Budget } from './budget.js'
import { Wired } from './coerce.js'
import { type Check, type CheckedCodecs, Context, runCheck } from './context.js'
import { Failure, listProblems } from './failure.js'
import { checkLeniently } from './lenient.js'

/** Returns a value's JSON text, or `undefined` if the value is wrong or needs marks of its own. */
export type Print = (value: unknown, room: number) => string | undefined

interface Options {
  codecs?: CheckedCodecs
}

/** Builds a decoder from a generated check. */
export function decoder(
  check: Check,
  { codecs, optional }: Options & { optional?: boolean } = {},
): Decoder {
  return (value, limits, budget = new Budget(limits)) => {
    if (optional && value === undefined) return undefined
    const context = new Context(limits, true, codecs)
    context.budget = budget
    // The array of a rest parameter is not a level of any argument.
    const copy = runCheck(check, value, context, limits.depth + 1)
    return copy instanceof Failure ? refusal(listProblems(copy, value, limits)) : copy
  }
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
