// `import sql from './query.sql?raw'` imports a file's text. TypeScript looks for `query.sql?raw.ts`,
// so the compiler reads through a disk on which that module exists. Aliases then resolve, the import
// has a type, and the module is copied to the share folder like any other.
import { isUtf8 } from 'node:buffer'
import type { Disk } from '../../shape/typescript/project/file-system.js'
import type { FsSnapshot } from '../incremental/fs-snapshot.js'
import { decodeText } from './text-files.js'

const ending = '?raw.ts'

/** Returns the file whose text a raw module exports, or `undefined` for a real module. */
export function rawSourceOf(path: string): string | undefined {
  return path.endsWith(ending) ? path.slice(0, -ending.length) : undefined
}

export function withRawModules(inputs: FsSnapshot): Disk {
  return {
    list: (folder) => inputs.list(folder),
    real(path) {
      const source = rawSourceOf(path)
      return source === undefined ? inputs.real(path) : inputs.real(source) + ending
    },
    kind(path) {
      const source = rawSourceOf(path)
      if (source === undefined) return inputs.kind(path)
      // A folder resolves too, which is how the compiler finds out where an alias leads.
      return inputs.kind(source) === 'none' ? 'none' : 'file'
    },
    text(path) {
      const source = rawSourceOf(path)
      if (source === undefined) return inputs.text(path)
      const bytes = inputs.bytes(source)
      if (!bytes) return undefined
      // As in Vite, a UTF-8 file keeps its line endings.
      const text = isUtf8(bytes) && !bytes.includes(0) ? bytes.toString() : decodeText(bytes)
      return `export default ${JSON.stringify(text)} as string\n`
    },
  }
}
