import { nodeHandler } from 'shrpc/node'
import backend from './backend.js'

export default fromNodeMiddleware(nodeHandler(backend))
