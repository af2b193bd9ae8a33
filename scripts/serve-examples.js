// Runs both examples of the working directory in development, until a signal or one of them ends.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createRequire } from 'node:module'
import { createServer } from 'node:net'
import { dirname, join, resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'

const host = '127.0.0.1'
const startTimeoutMs = 120_000
const parent = process.ppid
const running = new Set()
let isStopping = false

function stop(exitCode, message) {
  if (isStopping) return
  isStopping = true
  process.exitCode = exitCode
  if (message) console.error(message)
  for (const child of running) child.kill()
}

/** Runs a package's command with no npm or shell in between, which would not pass signals on. */
async function launch(folder, command, args, env) {
  if (isStopping) return
  const require = createRequire(resolve(folder, 'package.json'))
  const manifest = require.resolve(`${command}/package.json`)
  const { bin } = require(manifest)
  const child = spawn(process.execPath, [join(dirname(manifest), bin[command] ?? bin), ...args], {
    cwd: folder,
    env: { ...process.env, NODE_ENV: 'development', ...env },
    stdio: ['ignore', 'inherit', 'inherit'],
  })
  running.add(child)
  const [code, signal] = await once(child, 'exit')
  running.delete(child)
  // Ctrl-C reaches the children too, and one may end before this process hears of it.
  if (signal === 'SIGINT' || code === 130) stop(0)
  return code
}

async function shrpc(...args) {
  const code = await launch('frontend-example', 'shrpc', args)
  if (code !== 0) stop(1, `shrpc ${args[0]} failed.`)
}

/** Holds the wanted port, or else any free one. */
async function reserve(wanted) {
  const server = createServer().listen(Number(wanted), host)
  try {
    await once(server, 'listening')
    return server
  } catch (error) {
    if (wanted === 0) throw error
    console.log(`Port ${wanted} is taken, so another is used.`)
    return reserve(0)
  }
}

async function freePorts(...wanted) {
  const servers = await Promise.all(wanted.map(reserve))
  const ports = servers.map((server) => String(server.address().port))
  await Promise.all(servers.map((server) => once(server.close(), 'close')))
  return ports
}

async function waitUntilServing(url) {
  const deadline = Date.now() + startTimeoutMs
  while (!isStopping) {
    const reply = await fetch(url, { signal: AbortSignal.timeout(startTimeoutMs) }).catch(() => {})
    await reply?.body?.cancel()
    if (reply?.ok) return
    if (Date.now() > deadline) stop(1, `Nothing answers at ${url}.`)
    await sleep(200)
  }
}

/** npm passes a signal to its shell only, which may die of it and leave this process behind. */
function stopWithParent() {
  setInterval(() => process.ppid !== parent && stop(0), 500).unref()
}

export async function serveExamples() {
  if (process.env.npm_lifecycle_event === 'start') stopWithParent()
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => stop(0))

  const document = (kind) => shrpc('spec', kind, '--out', `../backend-example/api/${kind}.json`)
  await shrpc('build')
  await Promise.all([document('openapi'), document('asyncapi')])

  const { PORT = 5173, BACKEND_PORT = 3000 } = process.env
  const [port, backendPort] = await freePorts(PORT, BACKEND_PORT)
  const serve = (folder, command, ...args) =>
    launch(folder, command, args, { BACKEND_PORT: backendPort }).then(() =>
      stop(1, `${folder} has stopped.`),
    )
  serve('backend-example', 'tsx', 'watch', '--clear-screen=false', 'src/main.ts')
  serve('frontend-example', 'vite', '--port', port, '--strictPort', '--logLevel', 'warn')

  await waitUntilServing(`http://${host}:${backendPort}/docs/`)
  await waitUntilServing(`http://${host}:${port}/`)
  if (!isStopping) console.log(`\n  Open http://${host}:${port}/\n  Ctrl-C stops both servers.\n`)
}
