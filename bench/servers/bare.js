// The floor: JSON in and out, and no checks.
import { createServer } from 'node:http'
import { listRows, pay, userOf } from '../app/logic.ts'
import { listen } from './listen.js'

const routes = {
  '/add': ({ a, b }) => a + b,
  '/order': (order) => pay({ ...order, placedAt: new Date(order.placedAt) }),
  '/rows': ({ limit }) => listRows(limit),
  '/scoped': ({ a, b }, { headers }) => a + b + userOf(headers['x-user']).bonus,
}

listen(
  createServer((request, response) => {
    const chunks = []
    request.on('data', (chunk) => chunks.push(chunk))
    request.on('end', () => {
      const result = routes[request.url](JSON.parse(Buffer.concat(chunks)), request)
      response.setHeader('content-type', 'application/json')
      response.end(JSON.stringify(result))
    })
  }),
)
