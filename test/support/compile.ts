import { pathToFileURL } from 'node:url'
import { createBuilder, createStub, loadConfig, type Settings } from '../../src/compiler/index.js'
import type { Functions } from '../../src/protocol/function-table.js'
import { createProject } from './project.js'

const load = (file: string) => import(/* @vite-ignore */ pathToFileURL(file).href)

/**
 * Builds `files` as a project whose `source` is `src` and whose share folder is `share`. Rejects with
 * the build's error. Call `project.remove()` when done.
 */
export async function compile(files: Record<string, string | Uint8Array>, settings: Settings = {}) {
  const project = createProject({ 'shrpc.config.json': JSON.stringify(settings), ...files })
  try {
    const config = loadConfig({ root: project.root })
    const { index } = await createBuilder(config, { cache: false }).build()
    const functions: Functions = (await load(index)).functions

    /** What the browser gets for a shared file, such as `src/a.shr.ts`. */
    function stubs(file: string): Promise<any> {
      const path = `stubs/${file}.stub.js`
      project.write({ [path]: createStub(project.read(file), file, config).code })
      return load(project.path(path))
    }
    return { project, functions, stubs }
  } catch (error) {
    project.remove()
    throw error
  }
}
