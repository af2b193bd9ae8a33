import { resolve } from 'node:path'
import type { Plugin, PluginBuild } from 'esbuild'
import { importChain, marker, serverConditions, serverOnlyError } from './marker.js'

const filter = /^shrpc\/server-only$/

/** Fails a browser's build at each import of the marker. */
export function refuseServerOnly(build: PluginBuild, root: string): void {
  const { platform = 'browser', conditions = [] } = build.initialOptions
  if (platform !== 'browser' || conditions.some((name) => serverConditions.includes(name))) return
  let importers: Promise<Map<string, string[]>> | undefined
  build.onStart(() => {
    importers = undefined
  })
  build.onResolve({ filter }, async ({ importer }) => {
    const graph = await (importers ??= findImporters(build))
    const chain = importChain(importer, (file) => graph.get(file) ?? [])
    const error = serverOnlyError(chain, root)
    return { errors: [{ text: error.message, detail: error }] }
  })
}

/**
 * Returns each file's importers. esbuild reveals its graph only after a build that succeeds, so the
 * failing build is repeated in memory, with the marker left external.
 */
async function findImporters({ esbuild, initialOptions }: PluginBuild) {
  const skipMarker: Plugin = {
    name: 'shrpc:import-chain',
    setup: (build) => build.onResolve({ filter }, () => ({ path: marker, external: true })),
  }
  const plugins = [skipMarker, ...(initialOptions.plugins ?? []).map(withoutLifecycle)]
  const result = await esbuild
    .build({ ...initialOptions, plugins, write: false, metafile: true, logLevel: 'silent' })
    .catch(() => undefined)

  const toFile = (path: string) => resolve(initialOptions.absWorkingDir ?? '.', path)
  const importers = new Map<string, string[]>()
  for (const [path, { imports }] of Object.entries(result?.metafile.inputs ?? {})) {
    for (const imported of imports) {
      const file = toFile(imported.path)
      importers.set(file, [...(importers.get(file) ?? []), toFile(path)])
    }
  }
  return importers
}

/** The repeated build must not start a plugin's side effects, such as copying files. */
function withoutLifecycle({ name, setup }: Plugin): Plugin {
  const ignore = () => {}
  return {
    name,
    setup: (build) => setup({ ...build, onStart: ignore, onEnd: ignore, onDispose: ignore }),
  }
}
