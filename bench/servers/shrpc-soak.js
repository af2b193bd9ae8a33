// The soak's backend, with a page that is rendered on the server in each of the three ways.
import { createServer } from 'node:http'
import { $ } from 'shrpc'
import { nodeHandler } from 'shrpc/node'
import { createBackend, createMemoryStore } from 'shrpc/server'
import { stub } from 'shrpc/stub'
import { attachWebSocket } from 'shrpc/ws'
import { functions } from '../.work/share/index.ts'
import { listen } from './listen.js'

const backend = createBackend({
  functions,
  perCall: ['User'],
  // Small enough to fill during the warm-up, so that kept events do not look like a leak.
  store: createMemoryStore({ eventsPerTopic: 200 }),
  logger: { log() {}, error() {} },
})

const add = functions['calls/add'].fn

const renders = {
  '/node': (request, value) => backend.scope(request, () => $(add)(value, 1)),
  '/web': (request, value) =>
    backend.scope(new Request(`http://localhost${request.url}`), () => $(add)(value, 1)),
  '/local': (request, value) =>
    $(
      stub('calls/add'),
      backend.local(() => request),
    )(value, 1),
}

const handle = nodeHandler(backend)

const server = createServer((request, response) =>
  handle(request, response, async () => {
    const [path, value] = request.url.split('?')
    response.end(`<p>${await renders[path](request, Number(value))}</p>`)
  }),
)
attachWebSocket(listen(server), backend)
