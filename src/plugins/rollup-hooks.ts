// The hooks that Rollup and Vite have in common.
import type { Plugin, PluginContext } from 'rollup'
import { classify, type Builder, type Config } from '../compiler/index.js'
import { sharedAssetError, warningsOf } from './shared-module.js'

/** Fills the share folder during a build, and keeps shared files out of the emitted assets. */
export function buildHooks(project: () => { config: Config; builder: Builder }) {
  function watchInputs(context: PluginContext): void {
    if (!context.meta.watchMode) return
    const { config, builder } = project()
    const { files, folders } = builder.dependencies()
    for (const path of new Set([...config.sources, ...folders, ...files]))
      context.addWatchFile(path)
  }

  async function build(context: PluginContext): Promise<void> {
    for (const warning of warningsOf(await project().builder.build())) context.warn(warning)
  }

  // With `copy: false` the index waits for the other plugin, whichever hook that one copies in.
  async function indexCopies(this: PluginContext): Promise<void> {
    if (!project().config.copy) await build(this)
  }

  return {
    async buildStart() {
      try {
        if (project().config.copy) await build(this)
      } finally {
        watchInputs(this)
      }
    },
    generateBundle: {
      order: 'post',
      async handler(_options, bundle, isWrite) {
        for (const output of Object.values(bundle)) {
          const origins = output.type === 'asset' ? (output.originalFileNames ?? []) : []
          const shared = origins.map((origin) => classify(origin, project().config)).find(Boolean)
          if (shared) throw sharedAssetError(shared.file)
        }
        if (!isWrite) await indexCopies.call(this)
      },
    },
    writeBundle: { order: 'post', sequential: true, handler: indexCopies },
  } satisfies Partial<Plugin>
}
