import type { RequestHandler } from '@sveltejs/kit'
import { fetchHandler } from 'shrpc/fetch'
import backend from './backend.js'

const handle = fetchHandler(backend)

export const fallback: RequestHandler = ({ request }) => handle(request)
export const trailingSlash = 'ignore'
