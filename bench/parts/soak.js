// Runs each path alone and fails if it leaks, then runs all of them mixed for `--minutes`.
//
// Caches fill and code is compiled in bursts, but a leak grows the heap in every round. So a path is
// judged by the median of its rounds' growth, after a warm-up. Some objects are kept for a few seconds
// on purpose, so a path that seems to leak is measured again, with long pauses.
import { setTimeout } from 'node:timers/promises'
import { mebibytes, median, printTable } from '../harness/figures.js'
import { startServer } from '../harness/server.js'
import { soakPaths } from '../harness/soak-paths.js'

const workers = 16
const runsPerRound = 1000
/** Above the noise of one round, and below a closure with a listener that is kept for each run. */
const maxBytesPerRun = 100

/** Longer than the five seconds for which a backend waits on an abandoned body or generator. */
const longPauseMs = 6000

let lastId = 0

/** Has all the workers repeat `run`, each time with a new id, while `shouldGoOn` says so. */
async function repeat(run, shouldGoOn) {
  async function work() {
    while (shouldGoOn()) await run(++lastId)
  }
  await Promise.all(Array.from({ length: workers }, work))
}

async function settledUsage(server, pauseMs) {
  await setTimeout(pauseMs)
  // Finalizers that the first collection queues run before the second.
  await server.usage({ collect: true })
  return server.usage({ collect: true })
}

async function bytesKeptPerRun(server, run, rounds, pauseMs) {
  async function runRound() {
    const endId = lastId + runsPerRound
    await repeat(run, () => lastId < endId)
    const { heap, buffers } = await settledUsage(server, pauseMs)
    return heap + buffers
  }
  let before = await runRound()
  const growths = []
  for (let round = 0; round < rounds; round++) {
    const after = await runRound()
    growths.push((after - before) / runsPerRound)
    before = after
  }
  return Math.round(median(growths))
}

/** Returns the names of the paths that leak. */
async function checkEachPath(server, paths, rounds) {
  const rows = []
  for (const [name, run] of Object.entries(paths)) {
    console.error(`Checking ${name}`)
    let bytes = await bytesKeptPerRun(server, run, rounds, 100)
    // A heap that shrinks is letting go of earlier work, which could hide a leak.
    if (Math.abs(bytes) > maxBytesPerRun) {
      bytes = await bytesKeptPerRun(server, run, rounds, longPauseMs)
    }
    rows.push([name, bytes, bytes > maxBytesPerRun ? 'LEAKS' : 'ok'])
  }
  printTable('Leak check', ['Path', 'Bytes kept per run', ''], rows)
  return rows.filter(([, bytes]) => bytes > maxBytesPerRun).map(([name]) => name)
}

/** Returns whether the heap grew, after the first minute, by more than a leak check allows. */
async function runMixed(server, paths, minutes) {
  const runs = Object.values(paths)
  const firstId = lastId
  const samples = []
  for (let minute = 1; minute <= minutes; minute++) {
    const end = Date.now() + 60_000
    await repeat(
      (id) => runs[id % runs.length](id),
      () => Date.now() < end,
    )
    samples.push({ minute, count: lastId - firstId, ...(await settledUsage(server, longPauseMs)) })
  }
  const rows = samples.map(({ minute, count, heap, rss }) => [
    minute,
    count.toLocaleString('en'),
    mebibytes(heap),
    mebibytes(rss),
  ])
  printTable('Soak, with no wrong reply', ['Minute', 'Actions so far', 'Heap', 'Resident'], rows)
  const [first, last] = [samples[0], samples.at(-1)]
  return last.heap - first.heap > (last.count - first.count) * maxBytesPerRun
}

export default async function soak({ minutes = 5, rounds = 5, only = '' }) {
  const server = await startServer('servers/shrpc-soak.js')
  const finished = new AbortController()
  try {
    const isWanted = ([name]) => only.split(',').some((word) => name.includes(word))
    const paths = Object.fromEntries(
      Object.entries(soakPaths(server, finished.signal)).filter(isWanted),
    )
    if (Object.keys(paths).length === 0) throw new Error(`No path's name contains "${only}"`)
    const leaks = await checkEachPath(server, paths, rounds)
    if (minutes >= 1 && (await runMixed(server, paths, minutes))) leaks.push('the mixed run')
    if (leaks.length > 0) throw new Error(`The heap grows with: ${leaks.join('; ')}`)
  } finally {
    finished.abort()
    await server.stop()
  }
}
