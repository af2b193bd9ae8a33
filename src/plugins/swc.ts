import { resolve } from 'node:path'
import { transform as swcTransform, type Options, type Output } from '@swc/core'
import { loadConfig, sharedId } from '../compiler/index.js'
import { noteCompiledFile } from './server-only/compiled-files.js'
import { loadStub } from './shared-module.js'

/**
 * A drop-in replacement for `transform` from `@swc/core` that turns a shared file, recognized by
 * `filename`, into its stub. The search for shrpc.config.json starts at `cwd`. Run `shrpc build`
 * beside it to fill the share folder.
 *
 * @example
 * ```ts
 * import { readFile } from 'node:fs/promises'
 * import { transform } from 'shrpc/swc'
 *
 * const filename = 'src/notes.shr.ts'
 * const source = await readFile(filename, 'utf8')
 * const { code, map } = await transform(source, { filename, sourceMaps: true })
 * ```
 */
export async function transform(code: string, options: Options = {}): Promise<Output> {
  const { cwd = '.', filename = options.sourceFileName ?? '' } = options
  if (filename) noteCompiledFile(filename, resolve(cwd))
  const stub =
    sharedId.test(filename) &&
    loadStub(resolve(cwd, filename), loadConfig({ root: cwd }), { unsaved: code })
  if (!stub) return swcTransform(code, options)
  const output = await swcTransform(stub.code, { ...options, inputSourceMap: false })
  // A bundler would follow real mappings back to the text that it loaded, and publish that.
  return output.map ? { ...output, map: JSON.stringify(stub.map) } : output
}
