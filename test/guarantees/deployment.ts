// One backend of the app, behind one adapter, for the length of one test.
import { createClient } from 'shrpc/client'
import { createBackend, type Backend, type BackendOptions } from 'shrpc/server'
import { container } from 'tsyringe'
import { afterAll, beforeAll, onTestFinished } from 'vitest'
import { compile } from '../support/compile.js'
import { withScript, type Script } from '../support/scripted.js'
import { recordingLogger } from '../support/serve.js'
import type { Adapter } from './adapters.js'
import { appFiles } from './app.js'

export const asMember = { authorization: 'Bearer member' }

const guards = { member: (call) => /^Bearer member/.test(call.headers.authorization ?? '') }

let compiled: Awaited<ReturnType<typeof compile>>

/** The app's stubs, by file: `stubs.live.open`. */
const stubs: Record<string, any> = {}

beforeAll(async () => {
  compiled = await compile(appFiles)
  for (const file of Object.keys(appFiles)) {
    stubs[/(\w+)\.shr/.exec(file)![1]] = await compiled.stubs(file)
  }
})
afterAll(() => compiled?.project.remove())

export interface DeployOptions extends Partial<BackendOptions> {
  /** The body of every function. By default it returns its argument. */
  script?: Script
  /** The body of the memoized functions, in place of the script. */
  shared?: (value: any) => unknown
}

/** The write that carries a refresh is not the call under test, so a test's middleware skips it. */
const exceptForCarrier = (middleware) => (call, next) =>
  call.name === 'extras/touch' ? next() : middleware(call, next)

export async function deploy(
  adapter: Adapter,
  options: DeployOptions = {},
  mount = (backend: Backend) => backend,
) {
  const { script = (_call, value) => value, shared = () => ({}), ...backendOptions } = options
  /** The first argument of each run of a function's body. */
  const runs: any[] = []
  const recordingScript: Script = (call, ...args) => {
    runs.push(args[0])
    return script(call, ...args)
  }
  const logger = recordingLogger()
  const backend = createBackend(
    withScript(recordingScript, {
      functions: compiled.functions,
      container: container.createChildContainer(),
      bindings: { Shared: { useValue: shared } },
      guards,
      logger,
      ...backendOptions,
      middleware: backendOptions.middleware?.map(exceptForCarrier),
    }),
  )
  const server = await adapter.serve(mount(backend))
  onTestFinished(async () => {
    await backend.close({ deadline: 100 })
    await server.close()
  })
  const $: any = createClient({ url: server.url, fetch: server.fetch, reconnect: { delay: 1 } })
  return { ...server, backend, logger, runs, stubs, $ }
}

export type Deployment = Awaited<ReturnType<typeof deploy>>
