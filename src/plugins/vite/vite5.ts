// The plugins are written against the Environment API of Vite 6. Vite 5 has one module graph and an
// `ssr` flag instead, so this file derives from those the parts of that API that the plugins use.
// The backend runs where server renders do, and is loaded by `ssrLoadModule`.
import type { HmrContext, ModuleNode, Plugin, ResolvedConfig, ViteDevServer } from 'vite'

type Handler = (this: object, ...args: unknown[]) => unknown
type Hook = Handler | { handler: Handler }

const hooksWithEnvironment = [
  'buildStart',
  'resolveId',
  'load',
  'transform',
  'buildEnd',
  'closeBundle',
] as const

/** The config's `environments` may be there in Vite 5, as an unknown key, but never has a `client`. */
const isVite5 = (config: ResolvedConfig) => !config.environments?.client

/** Returns a plugin that also works in Vite 5. In later versions its hooks run as they are. */
export function supportVite5(plugin: Plugin): Plugin {
  const hooks = plugin as unknown as Record<string, Hook | undefined>
  const adapted: Record<string, Hook | undefined> = { ...hooks }
  let config: ResolvedConfig
  let server: ViteDevServer | undefined

  function contextFor(context: object, isSsr: boolean): object {
    if (!isVite5(config)) return context
    return extend(context, { environment: createEnvironment(config, server, isSsr) })
  }

  for (const name of hooksWithEnvironment) {
    const hook = hooks[name]
    if (!hook) continue
    const handler: Handler = function (...args) {
      const isSsrBuild = config.command === 'build' && Boolean(config.build.ssr)
      const { ssr = isSsrBuild } = Object(args.at(-1)) as { ssr?: boolean }
      return handlerOf(hook).apply(contextFor(this, ssr), args)
    }
    adapted[name] = typeof hook === 'function' ? handler : { ...hook, handler }
  }

  const { configResolved, configureServer, hotUpdate } = hooks
  const result = adapted as unknown as Plugin
  result.configResolved = function (resolved) {
    config = resolved
    return configResolved && (handlerOf(configResolved).call(this, resolved) as undefined)
  }
  result.configureServer = function (real) {
    server = isVite5(real.config) ? withEnvironments(real) : real
    return configureServer && (handlerOf(configureServer).call(this, server) as undefined)
  }
  // Vite 6 and later call `hotUpdate`, and ignore this hook beside it.
  if (hotUpdate) {
    result.handleHotUpdate = async (update: HmrContext) => {
      const held = await handlerOf(hotUpdate).call(contextFor({}, false), update)
      // Vite 5 would reload the page for a module that only the backend runs.
      const isSinglePage = config.appType !== 'custom'
      return (held as ModuleNode[]) ?? (isSinglePage ? update.modules.filter(isClient) : undefined)
    }
  }
  return result
}

const handlerOf = (hook: Hook) => (typeof hook === 'function' ? hook : hook.handler)

/** Adds properties without changing `base`, in which other plugins look for them to detect Vite 6. */
function extend<Base extends object>(base: Base, more: object): Base {
  return Object.assign(Object.create(base) as Base, more)
}

function isClient(module: ModuleNode): boolean {
  return module.importers.size === 0 ? !isServer(module) : clientImporters(module).length > 0
}

/** An edit clears a module's results, but keeps its imports. */
function isServer(module: ModuleNode): boolean {
  const isImported = [...module.importers].some((from) => from.ssrImportedModules.has(module))
  return isImported || module.ssrImportedModules.size > 0
}

function clientImporters(module: ModuleNode): ModuleNode[] {
  return [...module.importers].filter((importer) => importer.clientImportedModules.has(module))
}

/** A module with only the edges that the browser's graph would have. */
function asClientModule(module: ModuleNode): object {
  const { id, url, file } = module
  return {
    id,
    url,
    file,
    get importers() {
      return new Set(clientImporters(module).map(asClientModule))
    },
    get importedModules() {
      return new Set([...module.clientImportedModules].map(asClientModule))
    },
  }
}

function createEnvironment(
  config: ResolvedConfig,
  server: ViteDevServer | undefined,
  isSsr: boolean,
): object {
  const name = isSsr ? 'ssr' : 'client'
  return {
    ...server?.environments[name],
    name,
    mode: config.command === 'build' ? 'build' : 'dev',
    config: { ...config, consumer: isSsr ? 'server' : 'client' },
    getTopLevelConfig: () => config,
  }
}

function withEnvironments(server: ViteDevServer): ViteDevServer {
  const { moduleGraph, config } = server
  const modulesOf = (file: string) => [...(moduleGraph.getModulesByFile(file) ?? [])]
  const client = {
    hot: server.ws,
    pluginContainer: server.pluginContainer,
    transformRequest: (url: string) => server.transformRequest(url),
    waitForRequestsIdle: (id: string) => server.waitForRequestsIdle?.(id),
    moduleGraph: {
      getModulesByFile: (file: string) => new Set(modulesOf(file).map(asClientModule)),
      getModuleById(id: string) {
        const module = moduleGraph.getModuleById(id)
        return module && asClientModule(module)
      },
    },
  }

  /** The graph is shared with pages that a framework renders, so this follows the entry's imports. */
  const entries = new Set<string>()
  function backendModules(): ModuleNode[] {
    const reached = new Set([...entries].flatMap(modulesOf))
    for (const module of reached) for (const next of module.ssrImportedModules) reached.add(next)
    return [...reached]
  }
  const backend = {
    moduleGraph: {
      getModulesByFile: (file: string) =>
        new Set(backendModules().filter((module) => module.file === file)),
      onFileChange: (file: string) => moduleGraph.onFileChange(file),
      invalidateAll: () => moduleGraph.invalidateAll(),
    },
    vite5Runner: {
      import(entry: string) {
        entries.add(entry)
        return server.ssrLoadModule(entry, { fixStacktrace: true })
      },
      close: async () => {},
    },
  }
  // The backend and the dev server's adapters must share one instance of a linked shrpc.
  if (config.ssr.external !== true) config.ssr.external = [...(config.ssr.external ?? []), 'shrpc']
  return extend(server, { environments: { client, shrpc: backend, ssr: backend } })
}
