import { ensureBuilt } from './setup.js'
import { serveExamples } from './serve-examples.js'

ensureBuilt()
await serveExamples()
