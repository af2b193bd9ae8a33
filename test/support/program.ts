import { spawn, type ChildProcess } from 'node:child_process'
import { once } from 'node:events'
import { listen } from './serve.js'

/** A loopback port that was free a moment ago, for a program that cannot pick its own. */
export async function freePort() {
  const { port, close } = await listen(() => {})
  await close()
  return port
}

const running = new Set<ChildProcess>()
process.once('exit', () => running.forEach((child) => child.kill('SIGKILL')))

/** Starts a program, and resolves once its output matches `ready`. */
export async function startProgram(file: string, args: string[], ready: RegExp, env = {}) {
  const child = spawn(file, args, { env: { ...process.env, ...env } })
  running.add(child)
  const exited = once(child, 'exit').finally(() => running.delete(child))
  let output = ''
  const match = await new Promise<RegExpExecArray>((resolve, reject) => {
    const take = (chunk) => {
      const found = ready.exec((output += chunk))
      if (found) resolve(found)
    }
    child.stdout.on('data', take)
    child.stderr.on('data', take)
    exited.then(() => reject(new Error(`${file} ended:\n${output}`)), reject)
  })
  return {
    match,
    output: () => output,
    signal: (name: NodeJS.Signals) => void child.kill(name),
    /** Returns the exit code. */
    async stop(name: NodeJS.Signals = 'SIGKILL'): Promise<number | null> {
      child.kill(name)
      return (await exited)[0]
    },
  }
}
