// The long run of the seeded fault test: 20 seeds, each with every kind of fault `--rounds` times.
import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { printTable } from '../harness/figures.js'
import { bench } from '../harness/paths.js'

const root = join(bench, '..')
const allSeeds = Array.from({ length: 20 }, (_, index) => index + 1).join()

/** `--only 3,7` picks the seeds. */
export default function faults({ rounds = '3', only = allSeeds }) {
  const vitest = join(root, 'node_modules/vitest/vitest.mjs')
  const args = [vitest, 'run', '--disableConsoleIntercept', 'test/server/store/faults.test.ts']
  const { status, stdout } = spawnSync(process.execPath, args, {
    cwd: root,
    env: { ...process.env, FAULT_SEEDS: only, FAULT_ROUNDS: rounds },
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  if (status !== 0) throw new Error(`The fault test failed:\n${stdout}`)

  const rows = stdout.match(/\{"seed".*\}/g).map((line) => {
    const { seed, writes, requests, dropped, repeated } = JSON.parse(line)
    return [seed, writes, requests, dropped, repeated]
  })
  const head = [
    'Seed',
    'Writes',
    'Requests',
    'Replies dropped',
    'Repeated after their backend ended',
  ]
  printTable('Faults, with no guarantee broken', head, rows)
}
