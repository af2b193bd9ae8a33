import type * as Babel from '@babel/core'
import { loadConfig, sharedId, type ConfigOptions } from '../compiler/index.js'
import { noteCompiledFile } from './server-only/compiled-files.js'
import { loadStub, rootedAt } from './shared-module.js'

/** What this plugin uses of a file that Babel 7 or 8 is compiling. */
type File = Pick<Babel.BabelFile, 'ast' | 'opts' | 'scope' | 'code'> & { inputMap: unknown }

/** @rollup/plugin-babel tests the config by compiling this under each file's name. */
const rollupProbe = /^export default "__ROLLUP__PREFLIGHT\w+";$/

/**
 * The Babel plugin. Replaces each shared file with its stub. Run `shrpc build` beside it to fill the
 * share folder. `options` override shrpc.config.json.
 *
 * @example
 * ```ts
 * // babel.config.js
 * import shrpc from 'shrpc/babel'
 *
 * export default { presets: ['@babel/preset-typescript'], plugins: [shrpc] }
 * ```
 */
export default function shrpc(api: object, options: ConfigOptions = {}): { name: string } {
  const { template, types } = api as typeof Babel
  const plugin = {
    name: 'shrpc',
    visitor: {},
    // Before the file is parsed.
    manipulateOptions({ filename, cwd }: File['opts']) {
      if (filename) noteCompiledFile(filename, cwd ?? '.')
    },
    // Before any visitor, so that the order of plugins does not matter.
    pre(file: File) {
      const { filename, cwd } = file.opts
      if (!filename || !sharedId.test(filename) || rollupProbe.test(file.code)) return
      const config = loadConfig(rootedAt(cwd ?? undefined, options))
      const stub = loadStub(filename, config, { unsaved: file.code })
      if (!stub) return
      // With no positions, a bundler that joins source maps finds no way back to the original. A
      // template drops those of nodes, but not of comments. Babel's own map takes its text from `code`.
      const program = template.program.ast(stub.code, { preserveComments: true })
      types.traverseFast(program, (node) => {
        for (const key of types.COMMENT_KEYS) node[key]?.forEach((comment) => delete comment.loc)
      })
      Object.assign(file.ast.program, {
        body: program.body,
        directives: [],
        interpreter: null,
        innerComments: null,
      })
      Object.assign(file.ast.program, { loc: null, sourceType: 'module' })
      Object.assign(file.ast, { comments: [], loc: null })
      Object.assign(file, { code: stub.code, inputMap: undefined })
      file.scope.crawl()
    },
  }
  return plugin
}
