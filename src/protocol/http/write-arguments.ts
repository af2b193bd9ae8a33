import { serialize } from '../values/serialize.js'
import type { Codecs } from '../values/wire-format.js'

/** A request's body: JSON text, or a form if the arguments hold files. */
export function writeArguments(args: object, codecs?: Codecs): string | FormData {
  const files: Blob[] = []
  const [plain, marks] = serialize(args, codecs, files)
  const json = JSON.stringify(marks ? { '@args': plain, '@revive': marks } : plain)
  if (!files[0]) return json
  const form = new FormData()
  form.set('@args', json)
  for (const index of Object.keys(files)) form.set(index, files[index as never]!)
  return form
}
