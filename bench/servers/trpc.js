import { initTRPC } from '@trpc/server'
import { createHTTPServer } from '@trpc/server/adapters/standalone'
import superjson from 'superjson'
import { listRows, pay, userOf } from '../app/logic.ts'
import { listen } from './listen.js'
import { order, page, pair } from './zod-schemas.js'

const { router, procedure } = initTRPC.create({ transformer: superjson })

listen(
  createHTTPServer({
    createContext: ({ req }) => ({ headers: req.headers }),
    router: router({
      add: procedure.input(pair).mutation(({ input }) => input.a + input.b),
      order: procedure.input(order).mutation(({ input }) => pay(input)),
      rows: procedure.input(page).mutation(({ input }) => listRows(input.limit)),
      scoped: procedure
        .use(({ ctx, next }) => next({ ctx: { user: userOf(ctx.headers['x-user']) } }))
        .input(pair)
        .mutation(({ input, ctx }) => input.a + input.b + ctx.user.bonus),
    }),
  }),
)
