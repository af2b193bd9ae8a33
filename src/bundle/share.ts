// Does for a bundle what the bundler plugins do for a server build: fills the share folder, gives
// frontend code its stubs, and keeps one instance of a module that is both imported and copied.
import { existsSync } from 'node:fs'
import { dirname } from 'node:path'
import type { Plugin } from 'rolldown'
import { findSharedFiles } from '../compiler/analysis/shared-files.js'
import { absolute, isInside } from '../compiler/fs/paths.js'
import { FsSnapshot } from '../compiler/incremental/fs-snapshot.js'
import { createBuilder, type BuilderOptions, type Config } from '../compiler/index.js'
import type { BuildResult } from '../compiler/index.js'
import { loadStub } from '../plugins/shared-module.js'
import { reExport, replaceableCopy } from '../plugins/single-instance.js'

export interface Share {
  plugin: Plugin
  /** `undefined` if there was no project here to build. */
  result(): Promise<BuildResult | undefined>
}

/**
 * With no config file, this may be a backend that is a project of its own, whose share folder another
 * project fills. So the default folder is built only if it is imported, and the originals are here.
 */
export async function openShare(config: Config, options: BuilderOptions): Promise<Share> {
  let building: Promise<BuildResult> | undefined
  const build = () => (building ??= createBuilder(config, options).build())
  if (existsSync(config.file)) await build()

  const plugin: Plugin = {
    name: 'shrpc:share',
    async resolveId(specifier, importer) {
      if (!importer || !specifier.startsWith('.')) return null
      const isShare = isInside(config.share, absolute(dirname(importer), specifier))
      if (isShare && (building || hasSharedFiles(config))) await build()
      return null
    },
    async load(id) {
      const result = await building
      if (!result) return null
      const module = replaceableCopy(id, result)
      const code = module?.isImportedByBackend
        ? reExport(module.original, module)
        : loadStub(id, config)?.code
      return code === undefined ? null : { code, moduleType: 'js' }
    },
  }
  return { plugin, result: async () => building }
}

function hasSharedFiles(config: Config): boolean {
  return (
    existsSync(config.source) && findSharedFiles(config, new FsSnapshot(config.share)).length > 0
  )
}
