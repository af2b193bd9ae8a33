// shrpc's Vite plugin adds this file to React Router's server. `handle` answers under /api, and the
// calls of loaders, actions and renders go to `backend` in this process, as the visitor.
import { fetchHandler } from 'shrpc/fetch'
import backend from './backend.js'

export { backend }
export const handle = fetchHandler(backend)
