// Real Redis servers on loopback, arranged as one server, one behind TLS, under Sentinel or as a cluster.
import { execFileSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Redis } from 'ioredis'
import type { RedisStoreOptions } from 'shrpc/redis'
import { vi } from 'vitest'
import { freePort, startProgram } from './program.js'
import { redisServer } from './redis.js'

const host = '127.0.0.1'
const password = 'p@ss/word'

const until = (isDone: () => Promise<unknown>) =>
  vi.waitUntil(isDone, { timeout: 60_000, interval: 50 })

/** Maps a server's port to the one that a store should use, such as a proxy's. */
type PortMap = (port: number) => number

const natMap = (via: PortMap) => (address: string) => ({
  host,
  port: via(Number(address.split(':').at(-1))),
})

async function startNode(root: string, settings: (port: number) => string[], flags: string[] = []) {
  const port = await freePort()
  const folder = join(root, `${port}`)
  const config = join(folder, 'redis.conf')
  mkdirSync(folder)
  writeFileSync(
    config,
    [`bind ${host}`, `port ${port}`, `dir ${folder}`, ...settings(port)].join('\n'),
  )
  const launch = () => startProgram(redisServer, [config, ...flags], /Ready to accept|\+monitor/)
  let server = await launch()
  const node = {
    port,
    password: undefined as string | undefined,
    async command(name: string, ...rest: (string | number)[]): Promise<any> {
      const client = new Redis({ host, port, password: node.password, protocol: 2 })
      return client.call(name, ...rest).finally(() => client.disconnect())
    },
    replication: (): Promise<string> => node.command('info', 'replication'),
    isPrimary: async () => (await node.replication()).includes('role:master'),
    signal: (name: NodeJS.Signals) => server.signal(name),
    stop: (signal?: NodeJS.Signals) => server.stop(signal),
    start: async () => void (server = await launch()),
    wipe: () => rmSync(join(folder, 'appendonlydir'), { recursive: true }),
  }
  return node
}

type Node = Awaited<ReturnType<typeof startNode>>

const persistent = ['save ""', 'appendonly yes', 'repl-diskless-sync-delay 0']

/** Waits until every replica has its primary's data. */
async function untilReplicating(nodes: Node[], replicaCount: number) {
  await until(async () => {
    const reports = await Promise.all(nodes.map((node) => node.replication()))
    return reports.filter((text) => text.includes('master_link_status:up')).length === replicaCount
  })
}

/** What can be done to all of a topology's data nodes at once. */
function controlsOf(root: string, nodes: Node[], sentinels: Node[] = []) {
  const stopAll = (some: Node[], signal?: NodeJS.Signals) =>
    Promise.all(some.map((node) => node.stop(signal)))
  return {
    nodes,
    command: nodes[0]!.command,
    ports: nodes.map((node) => node.port),
    signal: (name: NodeJS.Signals) => nodes.forEach((node) => node.signal(name)),
    /** Shuts down in order, primaries first, so that no write is lost. */
    async stop() {
      const roles = nodes.length > 1 ? await Promise.all(nodes.map((node) => node.isPrimary())) : []
      await stopAll(
        nodes.filter((_, index) => roles[index]),
        'SIGTERM',
      )
      await stopAll(nodes, 'SIGTERM')
    },
    /** Kills every node, and deletes what it has saved. */
    async destroy() {
      await stopAll(nodes)
      for (const node of nodes) node.wipe()
    },
    start: async () => void (await Promise.all(nodes.map((node) => node.start()))),
    async close() {
      await stopAll([...nodes, ...sentinels])
      rmSync(root, { recursive: true, force: true })
    },
  }
}

interface FailoverOptions {
  /** With SIGSTOP, the primary falls silent and its sockets stay open. */
  signal?: NodeJS.Signals
  /** Runs after the promotion, while the old primary is still away. */
  meanwhile?(): Promise<void>
}

export interface Topology extends ReturnType<typeof controlsOf> {
  storeOptions(via?: PortMap): RedisStoreOptions
  /** Ends the primary that holds the key, awaits a replica's promotion, and restarts the old primary. */
  failOver?(key: string, options?: FailoverOptions): Promise<void>
}

const createRoot = () => mkdtempSync(join(tmpdir(), 'shrpc-redis-'))
const direct: PortMap = (port) => port

export async function startSingleServer(): Promise<Topology> {
  const root = createRoot()
  const node = await startNode(root, () => persistent)
  return {
    ...controlsOf(root, [node]),
    storeOptions: (via = direct) => ({ url: `redis://${host}:${via(node.port)}` }),
  }
}

/** Returns the settings of a server that takes only TLS, and the options with which to trust it. */
function createCertificate(root: string) {
  const [key, certificate] = [join(root, 'key.pem'), join(root, 'certificate.pem')]
  const request = `req -x509 -newkey rsa:2048 -nodes -subj /CN=redis -addext subjectAltName=IP:${host}`
  execFileSync('openssl', [...request.split(' '), '-keyout', key, '-out', certificate], {
    stdio: 'ignore',
  })
  const files = [`tls-key-file ${key}`, `tls-cert-file ${certificate}`]
  return {
    settings: (port: number) => ['port 0', `tls-port ${port}`, 'tls-auth-clients no', ...files],
    tls: { ca: readFileSync(certificate) },
  }
}

export async function startTlsServer(): Promise<Topology> {
  const root = createRoot()
  const { settings, tls } = createCertificate(root)
  const node = await startNode(root, (port) => [...persistent, ...settings(port)])
  return {
    ...controlsOf(root, [node]),
    storeOptions: (via = direct) => ({
      url: `rediss://${host}:${via(node.port)}`,
      connection: { tls },
    }),
  }
}

/** Stops the primary until it is replaced, runs `meanwhile`, and restarts it. */
async function replacePrimary(
  primary: Node,
  { signal = 'SIGTERM', meanwhile }: FailoverOptions,
  isReplaced: () => Promise<boolean>,
) {
  if (signal === 'SIGSTOP') primary.signal(signal)
  else await primary.stop(signal)
  await until(isReplaced)
  await meanwhile?.()
  await primary.stop()
  await primary.start()
}

/** A primary, a replica and one sentinel. */
export async function startSentinel(): Promise<Topology> {
  const root = createRoot()
  const first = await startNode(root, () => persistent)
  const second = await startNode(root, () => [...persistent, `replicaof ${host} ${first.port}`])
  const nodes = [first, second]
  await untilReplicating(nodes, 1)
  const watching = [
    `sentinel monitor main ${host} ${first.port} 1`,
    'sentinel down-after-milliseconds main 2500',
    'sentinel failover-timeout main 2000',
  ]
  const sentinel = await startNode(root, () => watching, ['--sentinel'])
  const primaryPort = async () =>
    Number((await sentinel.command('sentinel', 'get-master-addr-by-name', 'main'))[1])
  return {
    ...controlsOf(root, nodes, [sentinel]),
    storeOptions: (via = direct) => ({
      connection: {
        name: 'main',
        sentinels: [{ host, port: sentinel.port }],
        natMap: natMap((port) => (port === sentinel.port ? port : via(port))),
      },
    }),
    async failOver(_key, options = {}) {
      await untilReplicating(nodes, 1)
      const port = await primaryPort()
      const primary = nodes.find((node) => node.port === port)!
      await replacePrimary(primary, options, async () => (await primaryPort()) !== port)
      // The sentinel would do this too, some seconds later.
      await primary.command('replicaof', host, await primaryPort())
      await primary.command('config', 'rewrite')
    },
  }
}

/** Three primaries with a replica each, behind a password. */
export async function startRedisCluster(): Promise<Topology> {
  const root = createRoot()
  const nodes: Node[] = []
  const busPorts: number[] = []
  while (nodes.length < 6) {
    const busPort = await freePort()
    const node = await startNode(root, () => [
      ...persistent,
      `requirepass ${password}`,
      `masterauth ${password}`,
      'cluster-enabled yes',
      `cluster-port ${busPort}`,
      'cluster-node-timeout 2000',
      'cluster-replica-validity-factor 0',
      'repl-ping-replica-period 1',
    ])
    node.password = password
    nodes.push(node)
    busPorts.push(busPort)
  }
  const everyNodeSays = (command: string, isDone: (text: string) => boolean) =>
    until(async () => {
      const replies = await Promise.all(nodes.map((node) => node.command('cluster', command)))
      return replies.every(isDone)
    })
  const untilHealthy = async () => {
    await untilReplicating(nodes, 3)
    await everyNodeSays('nodes', (text) => text.match(/slave/g)?.length === 3 && !/fail/.test(text))
    await everyNodeSays('info', (text) => text.includes('cluster_state:ok'))
  }

  const slotRanges = [
    [0, 5460],
    [5461, 10922],
    [10923, 16383],
  ]
  for (const [index, node] of nodes.entries()) {
    await node.command('cluster', 'set-config-epoch', index + 1)
    if (index < 3) await node.command('cluster', 'addslotsrange', ...slotRanges[index]!)
    for (let other = 0; other < index; other++) {
      await node.command('cluster', 'meet', host, nodes[other]!.port, busPorts[other]!)
    }
  }
  await everyNodeSays('nodes', (text) => text.match(/master/g)?.length === 6)
  for (const [index, replica] of nodes.slice(3).entries()) {
    await replica.command('cluster', 'replicate', await nodes[index]!.command('cluster', 'myid'))
  }
  await untilHealthy()

  async function primaryOf(key: string, asked: Node): Promise<Node> {
    const slot = await asked.command('cluster', 'keyslot', key)
    const ranges: [number, number, [string, number]][] = await asked.command('cluster', 'slots')
    const [, , [, port]] = ranges.find(([first, last]) => first <= slot && slot <= last)!
    return nodes.find((node) => node.port === port)!
  }
  return {
    ...controlsOf(root, nodes),
    storeOptions: (via = direct) => ({
      url: `redis://:${encodeURIComponent(password)}@${host}:${via(nodes[0]!.port)}`,
      cluster: { nodes: [{ host, port: via(nodes[1]!.port) }], natMap: natMap(via) },
    }),
    async failOver(key, options = {}) {
      await untilHealthy()
      const primary = await primaryOf(key, nodes[0]!)
      const witness = nodes.find((node) => node !== primary)!
      await replacePrimary(
        primary,
        options,
        async () => (await primaryOf(key, witness)) !== primary,
      )
    },
  }
}
