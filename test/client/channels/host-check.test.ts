import { createClient } from 'shrpc/client'
import { expect, onTestFinished, test } from 'vitest'
import { collect } from '../../support/channels.js'
import { echo, lastingFixture } from '../../support/lasting-fixture.js'
import { serve } from '../../support/serve.js'

const fixture = lastingFixture()
const unanswered = []

test.for([
  ['leaves unanswered', (socket) => unanswered.push(socket)],
  ['cuts off', (socket) => socket.destroy()],
] as const)('a channel fails with the reason on a host that %s upgrades', async ([, onUpgrade]) => {
  const { url, server, close } = await serve(fixture.options(echo))
  server.on('upgrade', (_request, socket) => onUpgrade(socket))
  onTestFinished(() => {
    for (const socket of unanswered.splice(0)) socket.destroy()
    return close()
  })
  const connection = createClient({ url }).connect(fixture.fns.talk)()
  await expect(collect(connection)).rejects.toMatchObject({
    status: 426,
    message: expect.stringMatching(/is a channel.*route handler.*attachWebSocket/),
  })
  expect(connection.state).toBe('closed')
})

test('a channel keeps retrying where the backend does serve WebSockets', async () => {
  const { $, server } = await fixture.start(echo)
  const [accept] = server.listeners('upgrade')
  let checks = 0
  server.on('request', (_request, response) => response.on('finish', () => checks++))
  server.removeAllListeners('upgrade').on('upgrade', (request, socket, head) => {
    if (checks < 2) socket.destroy()
    else accept(request, socket, head)
  })
  const connection = $.connect(fixture.fns.talk, { reconnect: { delay: 5, maxDelay: 20 } })()
  await connection.send('hello')
  expect(await collect(connection, 1)).toEqual(['hello'])
  connection.close()
})
