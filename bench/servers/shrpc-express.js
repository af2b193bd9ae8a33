import { createServer } from 'node:http'
import express from 'express'
import { expressMiddleware } from 'shrpc/express'
import { listen } from './listen.js'
import { plain, scoped } from './shrpc-backends.js'

const app = express().use('/api', expressMiddleware(plain))
listen(createServer(app.use('/scoped', expressMiddleware(scoped))))
