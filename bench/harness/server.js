import { fork } from 'node:child_process'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'
import { bench, bunCommand, inWork, probe } from './paths.js'

/** Starts a built server in a process of its own. It ends when this one does. */
export const startServer = (file, flags = []) =>
  start(file, { execArgv: ['--expose-gc', '--import', probe, ...flags] })

export const startBunServer = (file) =>
  start(file, {
    execPath: bunCommand,
    execArgv: ['--no-install', '--preload', fileURLToPath(probe)],
  })

async function start(file, runtime) {
  const child = fork(inWork(file), {
    cwd: bench,
    ...runtime,
    env: { ...process.env, NODE_ENV: 'production' },
  })
  const ended = once(child, 'exit').then(([status]) => new Error(`${file} exited with ${status}`))
  async function receive() {
    const outcome = await Promise.race([once(child, 'message'), ended])
    if (outcome instanceof Error) throw outcome
    return outcome[0]
  }
  const { port } = await receive()
  return {
    port,
    url: `http://127.0.0.1:${port}`,
    /** CPU in µs and memory in bytes. `collect` runs the garbage collector first. */
    usage({ collect = false } = {}) {
      child.send({ collect })
      return receive()
    },
    async stop() {
      child.disconnect()
      await ended
    },
  }
}
