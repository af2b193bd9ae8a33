import type { APIRoute } from 'astro'
import { fetchHandler } from 'shrpc/fetch'
import backend from './backend.js'

const handle = fetchHandler(backend)

export const ALL: APIRoute = ({ request }) => handle(request)
export const prerender = false
