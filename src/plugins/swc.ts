import { resolve } from 'node:path'
import { transform as swcTransform, type Options, type Output } from '@swc/core'
import { loadConfig, sharedId } from '../compiler/index.js'
import { loadStub } from './shared-module.js'

/**
 * As `transform` in `@swc/core`, but a shared file, known by `filename`, becomes its stub.
 * shrpc.config.json is looked for from `cwd`. `shrpc build` fills the share folder.
 */
export async function transform(code: string, options: Options = {}): Promise<Output> {
  const { cwd = '.', filename = options.sourceFileName ?? '' } = options
  const stub =
    sharedId.test(filename) &&
    loadStub(resolve(cwd, filename), loadConfig({ root: cwd }), { unsaved: code })
  if (!stub) return swcTransform(code, options)
  const output = await swcTransform(stub.code, { ...options, inputSourceMap: false })
  // A bundler would follow real mappings back to the text that it loaded, and publish that.
  return output.map ? { ...output, map: JSON.stringify(stub.map) } : output
}
