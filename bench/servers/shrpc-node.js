import { createServer } from 'node:http'
import { nodeHandler } from 'shrpc/node'
import { listen } from './listen.js'
import { plain, scoped } from './shrpc-backends.js'

const [first, second] = [nodeHandler(plain), nodeHandler(scoped, { prefix: '/scoped' })]

listen(
  createServer((request, response) => first(request, response, () => second(request, response))),
)
