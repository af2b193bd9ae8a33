// Server CPU, throughput and latency for one call, beside the peers.
import assert from 'node:assert/strict'
import { writeFileSync } from 'node:fs'
import { drawChart } from '../harness/chart.js'
import { compileTelefunc } from '../harness/compile.js'
import { cpuRatios, median, printTable, printTargets, quantile, round } from '../harness/figures.js'
import { inWork, loadClient } from '../harness/paths.js'
import { startServer } from '../harness/server.js'
import { load, recording } from '../harness/wrk.js'

const contenders = {
  bare: { label: 'node:http, no checks', client: 'json' },
  'shrpc-node': { label: 'shrpc, nodeHandler', client: 'shrpc' },
  fastify: { label: 'Fastify with schemas', client: 'json' },
  'shrpc-express': { label: 'shrpc, Express', client: 'shrpc' },
  express: { label: 'Express by hand', client: 'json' },
  orpc: { label: 'oRPC', client: 'orpc' },
  trpc: { label: 'tRPC', client: 'trpc' },
  telefunc: { label: 'Telefunc', client: 'telefunc', file: 'telefunc/telefunc.js' },
}

const titles = {
  add: 'Two numbers added',
  order: 'A 1 KB order in and out',
  rows: '1,000 rows with dates',
  scoped: 'One middleware and a per-call value',
}

/** Starts a server, and checks through its own client that it answers right and validates. */
async function prepare(id, requests) {
  const { label, client, file = `servers/${id}.js` } = contenders[id]
  const server = await startServer(file)
  const call = (await loadClient(client)).connect(server.url, { 'x-user': 'ann' })
  const { workloads } = await loadClient('workloads')
  const cells = []
  for (const [name, { input, result }] of Object.entries(workloads)) {
    // The copy drops the symbols that Telefunc puts on a result.
    assert.deepEqual(
      structuredClone(await call(name, input)),
      result,
      `${label} answered ${name} wrongly`,
    )
    cells.push({ id, label, name, server, request: requests.at(-1), rounds: [] })
  }
  const wrong = { ...workloads.order.input, items: [{ sku: 'a', name: 'b', qty: {}, price: 1 }] }
  if (id !== 'bare') await assert.rejects(call('order', wrong), `${label} does not validate`)
  return cells
}

function printFigures(cells) {
  for (const [name, title] of Object.entries(titles)) {
    const rows = cells
      .filter((cell) => cell.name === name)
      .map(({ label, rounds }) => {
        const [cpu, rate, p99] = ['cpu', 'rate', 'p99'].map((key) =>
          rounds.map((measured) => measured[key]),
        )
        const spread = `${round(quantile(cpu, 0.25))}–${round(quantile(cpu, 0.75))}`
        return [label, round(median(cpu)), spread, round(median(rate)), round(median(p99))]
      })
    printTable(title, ['', 'CPU, µs', 'Quartiles', 'Calls a second', 'p99, ms'], rows)
  }
}

function printRatios(cells) {
  const roundsOf = (id, name) => cells.find((cell) => cell.id === id && cell.name === name)?.rounds
  const ratio = (ours, theirs) => (ours && theirs ? median(cpuRatios(ours, theirs)) : NaN)
  const against = (ours, theirs, most) =>
    ['add', 'order', 'rows'].map((name) => [
      `${ours} / ${theirs}, ${name}`,
      ratio(roundsOf(ours, name), roundsOf(theirs, name)),
      most,
    ])
  const [scoped, plain] = ['scoped', 'add'].map((name) => roundsOf('shrpc-node', name))
  const targets = [
    ...against('shrpc-node', 'fastify', 1),
    ...against('shrpc-node', 'orpc', 0.5),
    ...against('shrpc-express', 'express', 1),
    ['middleware and lib / add', ratio(scoped, plain), 1.2],
  ]
  printTargets(targets.filter(([, figure]) => !Number.isNaN(figure)))
}

export default async function calls({ rounds = 16, only }) {
  await compileTelefunc()
  const cells = []
  for (const id of only?.split(',') ?? Object.keys(contenders))
    cells.push(...(await recording((requests) => prepare(id, requests))))
  for (const { server, request } of cells) await load(server, request, 3)

  for (let index = 0; index < rounds; index++) {
    console.error(`Round ${index + 1} of ${rounds}`)
    for (const name of Object.keys(titles)) {
      // Rivals run close in time, and each round starts with another.
      const rivals = cells.filter((cell) => cell.name === name)
      const turn = [...rivals.splice(index % rivals.length), ...rivals]
      for (const cell of turn) cell.rounds.push(await load(cell.server, cell.request, 1))
    }
  }
  for (const server of new Set(cells.map((cell) => cell.server))) await server.stop()

  printFigures(cells)
  printRatios(cells)
  const panels = ['add', 'order', 'rows'].map((name) => ({
    title: titles[name],
    bars: cells
      .filter((cell) => cell.name === name)
      .map(({ label, rounds }) => ({
        label,
        value: median(rounds.map((measured) => measured.cpu)),
      })),
  }))
  writeFileSync(inWork('performance.svg'), drawChart(panels))
}
