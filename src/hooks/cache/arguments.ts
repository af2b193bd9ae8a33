import { isPlain, kindOf } from '../../protocol/values/copy.js'
import { serialize } from '../../protocol/values/serialize.js'
import type { Codec, Codecs } from '../../protocol/values/wire-format.js'

const fileIds = new WeakMap<Blob, number>()

function idOfFile(file: Blob): number {
  if (!fileIds.has(file)) fileIds.set(file, Math.random())
  return fileIds.get(file)!
}

/** Codecs used only in cache keys. The last two occur in the body of an `endpoint()`. */
const keyCodecs: Record<string, Omit<Codec<never>, 'decode'>> = {
  // A file cannot be read synchronously, and two may share a name, a size and a time.
  '@file': {
    is: (value) => ['File', 'Blob'].includes(kindOf(value)),
    encode: idOfFile,
  },
  '@form': {
    is: (value) => ['FormData', 'URLSearchParams'].includes(kindOf(value)),
    encode: (form: FormData) => [kindOf(form), ...form],
  },
  '@json': {
    is: (value) => 'toJSON' in Object(value) && !['Date', 'URL'].includes(kindOf(value)),
    encode: (value: { toJSON: unknown }) => [
      typeof value.toJSON === 'function' ? value.toJSON() : value.toJSON,
      Object.entries(value),
    ],
  },
}

/** Returns the same text for the same arguments, whatever the order of their keys. */
export function printArguments(args: unknown[], codecs?: Codecs): string {
  const [plain, marks] = serialize(args, { ...codecs, ...keyCodecs } as Codecs)
  return JSON.stringify(marks ? { plain, marks } : plain, (_, value) =>
    isPlain(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value,
  )
}
