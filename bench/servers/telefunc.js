import { createServer } from 'node:http'
import { Telefunc } from 'telefunc/node'
import { userOf } from '../app/logic.ts'
import { listen } from './listen.js'

const telefunc = new Telefunc()

listen(
  createServer(async (req, res) => {
    const context = { user: userOf(req.headers['x-user']) }
    if (!(await telefunc.serve({ req, res, context }))) res.writeHead(404).end()
  }),
)
