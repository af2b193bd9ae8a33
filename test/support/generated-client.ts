import { pathToFileURL } from 'node:url'
import { generateSource } from 'oazapfts'
import { createProject } from './project.js'
import { typeErrors } from './strict-tsc.js'

/**
 * Has oazapfts, which knows nothing of shrpc, write a client for an OpenAPI document. `client` has
 * a method for each `operationId`, which resolves to `{ status, data }`. Call `remove()` when done.
 */
export async function generateClient(openapi: object, baseUrl: string) {
  const project = createProject({ 'openapi.json': JSON.stringify(openapi) })
  project.write({ 'client.ts': await generateSource(project.path('openapi.json')) })
  const client = await import(/* @vite-ignore */ pathToFileURL(project.path('client.ts')).href)
  client.defaults.baseUrl = baseUrl
  return {
    client,
    /** What strict `tsc` says of the client, and of `usage`, which may import `./client.js`. */
    typeErrors(usage = '') {
      project.write({ 'usage.ts': usage })
      return typeErrors([project.path('client.ts'), project.path('usage.ts')])
    },
    remove: project.remove,
  }
}
