// Time and memory to compile a project's functions and their validators.
import assert from 'node:assert/strict'
import { execFileSync, spawn } from 'node:child_process'
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { setTimeout } from 'node:timers/promises'
import { mebibytes, median, printTable, printTargets, round } from '../harness/figures.js'
import { bench, inWork, probe, shrpcCommand, viteCommand } from '../harness/paths.js'

const source = (index, field = 'title') => `import type { Owner } from './owner'

export interface Task${index} {
  ${field}: string
  due?: Date
  state: 'open' | 'done'
  owner: Owner
  steps: { text: string; minutes: number }[]
}

export async function onSave${index}(task: Task${index}, version: number) {
  return { ...task, version: version + 1 }
}
`

function createProject(suffix, count, extra) {
  const root = inWork(`${suffix}-${count}`)
  rmSync(root, { recursive: true, force: true })
  for (const folder of ['app', 'node_modules']) mkdirSync(join(root, folder), { recursive: true })
  const files = {
    'package.json': '{ "type": "module" }',
    'tsconfig.json': readFileSync(join(bench, 'tsconfig.json')),
    'app/owner.ts': 'export interface Owner { id: number; name: string }',
    ...extra,
  }
  for (let index = 0; index < count; index++) files[`app/f${index}.${suffix}.ts`] = source(index)
  for (const [file, text] of Object.entries(files)) writeFileSync(join(root, file), text)
  return root
}

function measure(root, args, stale = []) {
  for (const path of stale) rmSync(join(root, path), { recursive: true, force: true })
  const env = { ...process.env, PEAK_FILE: inWork('peak') }
  const start = performance.now()
  const output = execFileSync(process.execPath, ['--import', probe, ...args], { cwd: root, env })
  return { time: performance.now() - start, peak: +readFileSync(env.PEAK_FILE), output }
}

function buildOurs(root, count, stale) {
  const run = measure(root, [shrpcCommand, 'build', '--json'], stale)
  assert.equal(JSON.parse(run.output).functions.length, count)
  return run
}

/** From writing a changed type until the watcher has rewritten the share folder. */
async function timeEdits(root) {
  const child = spawn(process.execPath, [shrpcCommand, 'build', '--watch', '--json'], { cwd: root })
  const builds = createInterface(child.stdout)[Symbol.asyncIterator]()
  const times = []
  try {
    await builds.next()
    for (let index = 0; index < 21; index++) {
      await setTimeout(500)
      const start = performance.now()
      writeFileSync(join(root, `app/f${index}.shr.ts`), source(index, 'renamed'))
      assert.ok(JSON.parse((await builds.next()).value).written.length > 0)
      times.push(performance.now() - start)
    }
  } finally {
    child.kill()
  }
  return times
}

export default async function build({ rounds = 5 }) {
  const config = { 'shrpc.config.json': '{ "source": "app" }' }
  const [small, large] = [200, 2000].map((count) => createProject('shr', count, config))
  const theirs = createProject('telefunc', 200, {
    'vite.config.js': `import { telefunc } from 'telefunc/vite'
      export default { plugins: [telefunc()], build: { ssr: true } }`,
  })
  const cold = ['share', 'node_modules/.cache']
  const cases = {
    'shrpc, 200 files, cold': () => buildOurs(small, 200, cold),
    'shrpc, 200 files, nothing changed': () => buildOurs(small, 200),
    'shrpc, 2,000 files, cold': () => buildOurs(large, 2000, cold),
    'Telefunc, 200 files, cold': () => measure(theirs, [viteCommand, 'build'], ['dist']),
  }
  const runs = Array.from({ length: rounds }, () => Object.values(cases).map((run) => run()))
  const medians = Object.keys(cases).map((label, index) => {
    const [time, peak] = ['time', 'peak'].map((key) => median(runs.map((run) => run[index][key])))
    return { label, time, peak }
  })
  const edits = await timeEdits(small)

  printTable(
    'Builds',
    ['', 'Time, ms', 'Peak memory'],
    [
      ...medians.map(({ label, time, peak }) => [label, round(time), mebibytes(peak)]),
      ['shrpc, 200 files, an edit while watching', round(median(edits)), ''],
      ['The slowest of those edits', round(Math.max(...edits)), ''],
    ],
  )
  const [ours, unchanged, tenfold, telefunc] = medians
  printTargets([
    ['cold / Telefunc', ours.time / telefunc.time, 1 / 6],
    ['cold, MiB', ours.peak / 2 ** 20, 400],
    ['nothing changed / cold', unchanged.time / ours.time, 1 / 5],
    ['an edit, ms', median(edits), 300],
    ['10× the files, time', tenfold.time / ours.time, 10],
    ['10× the files, memory', tenfold.peak / ours.peak, 10],
  ])
}
