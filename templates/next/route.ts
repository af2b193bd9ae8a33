import { fetchHandler } from 'shrpc/fetch'
import backend from './backend.js'

const handle = fetchHandler(backend)
const route = (request: Request) => handle(request)

export { route as GET, route as POST, route as PUT, route as PATCH, route as DELETE }
export { route as OPTIONS }
