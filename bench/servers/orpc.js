import { createServer } from 'node:http'
import { os } from '@orpc/server'
import { RPCHandler } from '@orpc/server/node'
import { listRows, pay, userOf } from '../app/logic.ts'
import { listen } from './listen.js'
import { order, page, pair } from './zod-schemas.js'

const handler = new RPCHandler({
  add: os.input(pair).handler(({ input }) => input.a + input.b),
  order: os.input(order).handler(({ input }) => pay(input)),
  rows: os.input(page).handler(({ input }) => listRows(input.limit)),
  scoped: os
    .use(({ context, next }) => next({ context: { user: userOf(context.headers['x-user']) } }))
    .input(pair)
    .handler(({ input, context }) => input.a + input.b + context.user.bonus),
})

listen(
  createServer(async (request, response) => {
    const context = { headers: request.headers }
    const { matched } = await handler.handle(request, response, { context })
    if (!matched) response.writeHead(404).end()
  }),
)
