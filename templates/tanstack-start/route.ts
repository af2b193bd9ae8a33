import { createFileRoute } from '@tanstack/react-router'
import { fetchHandler } from 'shrpc/fetch'
import backend from './backend.js'

export const Route = createFileRoute('/api/$')({
  server: { handlers: { ANY: ({ request }) => fetchHandler(backend)(request) } },
})
