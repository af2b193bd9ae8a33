import Fastify from 'fastify'
import { listAccentedRows, listRows, pay, userOf } from '../app/logic.ts'
import { listen } from './listen.js'

const [string, number, boolean] = ['string', 'number', 'boolean'].map((type) => ({ type }))
const date = { type: 'string', format: 'date-time' }
const array = (items) => ({ type: 'array', items })
const object = (required, optional) => ({
  type: 'object',
  properties: { ...required, ...optional },
  required: Object.keys(required),
  additionalProperties: false,
})

const pair = object({ a: number, b: number })
const order = object(
  {
    id: string,
    status: { type: 'string', enum: ['new', 'paid'] },
    placedAt: date,
    customer: object({
      name: string,
      email: string,
      street: string,
      city: string,
      country: string,
    }),
    items: array(object({ sku: string, name: string, qty: number, price: number })),
  },
  { note: string },
)
const row = object({
  id: number,
  title: string,
  owner: string,
  score: number,
  isDone: boolean,
  updatedAt: date,
})
const schema = (body, result) => ({ schema: { body, response: { 200: result } } })

function onRequest(request, _reply, done) {
  request.user = userOf(request.headers['x-user'])
  done()
}

const app = Fastify().decorateRequest('user', null)
app.post('/add', schema(pair, number), async ({ body }) => body.a + body.b)
app.post('/order', schema(order, order), async ({ body }) =>
  pay({ ...body, placedAt: new Date(body.placedAt) }),
)
app.post('/rows', schema(object({ limit: number }), array(row)), async ({ body }) =>
  listRows(body.limit),
)
app.post('/accented', schema(object({ limit: number }), array(row)), async ({ body }) =>
  listAccentedRows(body.limit),
)
app.post(
  '/scoped',
  { ...schema(pair, number), onRequest },
  async ({ body, user }) => body.a + body.b + user.bonus,
)
await app.ready()
listen(app.server)
