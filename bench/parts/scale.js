// How cost grows with the payload and with open streams, and what a large upload costs.
import assert from 'node:assert/strict'
import { request } from 'node:http'
import { Readable } from 'node:stream'
import { json } from 'node:stream/consumers'
import { $ } from 'shrpc'
import { mebibytes, median, printTable, printTargets, round } from '../harness/figures.js'
import { loadClient } from '../harness/paths.js'
import { startServer } from '../harness/server.js'

const { echo, follow, makeRows, publish } = await loadClient('shrpc-load')

/** Runs `work` against a server of its own. */
async function withServer(work) {
  const server = await startServer('servers/shrpc-load.js')
  try {
    return await work(server, { url: `${server.url}/api` })
  } finally {
    await server.stop()
  }
}

/** CPU for each call, and how far the calls raise the peak of the process. */
const payload = (length) =>
  withServer(async (server, options) => {
    const rows = makeRows(length)
    const idle = await server.usage({ collect: true })
    const repeat = async (times) => {
      for (let index = 0; index < times; index++) await $(echo, options)(rows)
      return server.usage()
    }
    assert.deepEqual(await $(echo, options)(rows), rows)
    const [warm, done] = [await repeat(100), await repeat(100)]
    return { cpu: (done.cpu - warm.cpu) / 100, memory: done.peak - idle.rss }
  })

/** CPU to open the streams and send each one event, and the heap that they hold. */
const streams = (count) =>
  withServer(async (server, options) => {
    const idle = await server.usage({ collect: true })
    const open = []
    for (let index = 0; index < count; index++) {
      open.push($(follow, options)()[Symbol.asyncIterator]())
      await open.at(-1).next()
    }
    await $(publish, options)(7)
    for (const stream of open) assert.equal((await stream.next()).value, 7)
    const busy = await server.usage({ collect: true })
    for (const stream of open) await stream.return()
    return { cpu: busy.cpu - idle.cpu, memory: busy.heap - idle.heap }
  })

function* gibibyteForm() {
  yield '--edge\r\nContent-Disposition: form-data; name="file"; filename="large"\r\n\r\n'
  const piece = Buffer.alloc(2 ** 20, 'shrpc ')
  for (let index = 0; index < 1024; index++) yield piece
  yield '\r\n--edge--\r\n'
}

/** The function reads the whole file, too. */
const upload = () =>
  withServer(async (server, { url }) => {
    const idle = await server.usage({ collect: true })
    const headers = { 'content-type': 'multipart/form-data; boundary=edge' }
    const reply = await new Promise((resolve, reject) => {
      const sent = request(`${url}/load/upload`, { method: 'POST', headers }, resolve)
      Readable.from(gibibyteForm()).pipe(sent.on('error', reject))
    })
    assert.deepEqual(await json(reply), { isOk: true, result: 2 ** 30 })
    const done = await server.usage()
    return { cpu: done.cpu - idle.cpu, memory: done.peak - idle.rss }
  })

export default async function scale({ rounds = 3 }) {
  const cases = {
    '1,000 rows in and out': () => payload(1000),
    '10,000 rows in and out': () => payload(10_000),
    '500 open streams': () => streams(500),
    '5,000 open streams': () => streams(5000),
    'A 1 GiB upload': upload,
  }
  const runs = Object.keys(cases).map(() => [])
  for (let turn = 0; turn < rounds; turn++) {
    for (const [index, run] of Object.values(cases).entries()) runs[index].push(await run())
  }
  const medians = Object.keys(cases).map((label, index) => {
    const [cpu, memory] = ['cpu', 'memory'].map((key) => median(runs[index].map((run) => run[key])))
    return { label, cpu, memory }
  })

  const rows = medians.map((figures) => [
    figures.label,
    round(figures.cpu / 1000),
    mebibytes(figures.memory),
  ])
  printTable('Scale', ['', 'CPU, ms', 'Added memory'], rows)
  const growth = (what, small, large) =>
    ['cpu', 'memory'].map((key) => [`10× the ${what}, ${key}`, large[key] / small[key], 10])
  printTargets([
    ...growth('payload', medians[0], medians[1]),
    ...growth('streams', medians[2], medians[3]),
    ['upload, MiB', medians[4].memory / 2 ** 20, 100],
  ])
}
