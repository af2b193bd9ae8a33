import { serialize } from '../values/serialize.js'
import { type Decoder, type Encoded, type Encoder, refusal } from '../function-table.js'
import type { Codecs } from '../values/wire-format.js'
import { Wired } from './coerce.js'
import { type Check, type CheckedCodecs, Context } from './context.js'
import { Failure, listProblems } from './failure.js'

/** Gives a value's JSON text, or `undefined` if the value is wrong or needs marks of its own. */
export type Print = (value: unknown, room: number) => string | undefined

interface Options {
  codecs?: CheckedCodecs
}

export function decoder(
  check: Check,
  { codecs, optional }: Options & { optional?: boolean } = {},
): Decoder {
  return (value, limits) => {
    if (optional && value === undefined) return undefined
    // The array of a rest parameter is not a level of any argument.
    const copy = check(value, new Context(limits, true, codecs), limits.depth + 1)
    return copy instanceof Failure ? refusal(listProblems(copy, value)) : copy
  }
}

/** `revive` is the marks of every text that `print` gives. What it passes up, `check` decides. */
export function encoder(
  check: Check,
  { codecs, print, revive }: Options & { print?: Print; revive?: string } = {},
): Encoder {
  return (value, limits) => {
    const json = print?.(value, limits.depth)
    if (json !== undefined) return { json, revive }
    const copy = check(value, new Context(limits, false, codecs), limits.depth)
    if (copy instanceof Failure) return refusal(listProblems(copy, value))
    if (copy === undefined) return nothing
    const [plain, marks] = serialize(copy, codecs && unwrappers(codecs))
    return { json: JSON.stringify(plain), revive: JSON.stringify(marks) }
  }
}

const nothing: Encoded = Object.freeze({ json: undefined, revive: undefined })

/** TypeScript lets a `void` function return anything, and none of it is declared. */
export const encodeNothing: Encoder = () => nothing

function unwrappers(codecs: CheckedCodecs): Codecs {
  const unwrapper = (name: string) => ({
    is: (value: unknown) => value instanceof Wired && value.codec === name,
    encode: (value: unknown) => (value as Wired).wire,
    decode: codecs[name]!.codec.decode,
  })
  return Object.fromEntries(Object.keys(codecs).map((name) => [name, unwrapper(name)]))
}
