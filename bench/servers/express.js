// Routes as one writes them by hand. Arguments are checked, and results are not.
import { createServer } from 'node:http'
import express from 'express'
import { listRows, pay, userOf } from '../app/logic.ts'
import { listen } from './listen.js'

const strings = (...values) => values.every((value) => typeof value === 'string')
const numbers = (...values) => values.every((value) => typeof value === 'number')
const isPair = ({ a, b }) => numbers(a, b)
const isOrder = ({ id, status, placedAt, note = '', customer: who, items }) =>
  strings(id, placedAt, note, who?.name, who?.email, who?.street, who?.city, who?.country) &&
  (status === 'new' || status === 'paid') &&
  !Number.isNaN(Date.parse(placedAt)) &&
  Array.isArray(items) &&
  items.every((item) => strings(item?.sku, item?.name) && numbers(item.qty, item.price))

const route = (isValid, run) => (request, response) =>
  isValid(request.body)
    ? response.json(run(request.body, response.locals))
    : response.status(400).json({ error: 'Invalid arguments' })

function withUser(request, response, next) {
  response.locals.user = userOf(request.headers['x-user'])
  next()
}

const add = route(isPair, ({ a, b }) => a + b)
const order = route(isOrder, (body) => pay({ ...body, placedAt: new Date(body.placedAt) }))
const rows = route(
  ({ limit }) => numbers(limit),
  ({ limit }) => listRows(limit),
)
const scoped = route(isPair, ({ a, b }, { user }) => a + b + user.bonus)

const app = express().use(express.json())
app.post('/add', add).post('/order', order).post('/rows', rows).post('/scoped', withUser, scoped)
listen(createServer(app))
