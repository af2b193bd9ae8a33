// Creates the ioredis clients. None may send a command twice, which could publish an event twice.
import '../../protocol/require-in-bundles.js'
import { Cluster, Redis, type ClusterNode, type ClusterOptions, type RedisOptions } from 'ioredis'

export interface ClientSettings {
  url: string | undefined
  connection: RedisOptions | undefined
  cluster: (ClusterOptions & { nodes?: ClusterNode[] }) | undefined
  timeout: number
}

/** Short, because after a loss of data the other backends wait for this one's records. */
export const reconnectDelayMs = (attempt: number) =>
  Math.min(attempt * 50, 200) * (1 + Math.random())

const requiredOptions = (timeout: number) => ({
  commandTimeout: timeout,
  maxRetriesPerRequest: 0,
  autoResendUnfulfilledCommands: false,
  autoResubscribe: false,
})

/** Connects to one server, directly or through Sentinel. */
export function createSingleClient({ url, connection, timeout }: ClientSettings): Redis {
  const options = {
    connectTimeout: timeout,
    retryStrategy: reconnectDelayMs,
    // After a failover, the old primary only refuses writes.
    reconnectOnError: (error: Error) => error.message.includes('READONLY'),
    ...connection,
    ...requiredOptions(timeout),
    lazyConnect: false,
    enableOfflineQueue: false,
  }
  return url === undefined ? new Redis(options) : new Redis(url, options)
}

/** The options for each node of a cluster. ioredis would use a URL's password for that node alone. */
function nodeOptions({ url, connection, cluster, timeout }: ClientSettings): RedisOptions {
  const parsed = url === undefined ? undefined : new URL(url)
  const options: RedisOptions = {
    connectTimeout: timeout,
    ...(parsed?.protocol === 'rediss:' && { tls: {} }),
    ...(parsed?.username && { username: decodeURIComponent(parsed.username) }),
    ...(parsed?.password && { password: decodeURIComponent(parsed.password) }),
    ...connection,
    ...cluster?.redisOptions,
  }
  return options
}

function startupNodes({ url, connection, cluster }: ClientSettings): ClusterNode[] {
  const nodes = [...(cluster?.nodes ?? [])]
  if (url !== undefined) {
    const { hostname, port } = new URL(url)
    nodes.push({ host: hostname.replace(/^\[|\]$/g, ''), port: Number(port || 6379) })
  } else if (connection?.host) nodes.push({ host: connection.host, port: connection.port ?? 6379 })
  if (nodes.length > 0) return nodes
  throw new TypeError('redisStore needs a URL or `cluster.nodes`, to find the cluster')
}

export function createClusterClient(settings: ClientSettings): Cluster {
  const { cluster, timeout } = settings
  const { nodes: _nodes, ...given } = cluster!
  return new Cluster(startupNodes(settings), {
    clusterRetryStrategy: reconnectDelayMs,
    slotsRefreshTimeout: Math.min(timeout, 1000),
    // Keeps host names, which a TLS certificate is checked against.
    dnsLookup: (hostname, callback) => callback(null, hostname),
    ...given,
    redisOptions: { ...nodeOptions(settings), ...requiredOptions(timeout), socketTimeout: timeout },
    lazyConnect: false,
    // A replica may lag behind a finished write.
    scaleReads: 'master',
    // Lets commands wait for a node's first connection. `Connection` sends none while the cluster is down.
    enableOfflineQueue: true,
    retryDelayOnFailover: 0,
    retryDelayOnClusterDown: 0,
  })
}

/** Connects to one node of a cluster, picked at random, and does not reconnect. */
export function createNodeClient(settings: ClientSettings, cluster: Cluster): Redis | undefined {
  const nodes = cluster.nodes('master')
  const node = nodes[Math.floor(Math.random() * nodes.length)]
  if (!node) return undefined
  const { host, port } = node.options
  const connection = { ...nodeOptions(settings), host, port, retryStrategy: null }
  return createSingleClient({ ...settings, url: undefined, connection })
}
