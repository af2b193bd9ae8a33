import { ajvCheck } from '../../support/ajv.js'

export interface SeenReply {
  method: string
  /** Under the mount point, without the query. */
  path: string
  status: number
  type: string | null
  text: string
}

export async function toSeenReply(method: string, url: string, response: Response) {
  const path = new URL(url).pathname.replace(/^\/api|\/$/g, '')
  const type = response.headers.get('content-type')
  return { method, path, status: response.status, type, text: await response.clone().text() }
}

function findResponse(document: any, { method, path, status }: SeenReply) {
  const matches = (template: string) =>
    new RegExp(`^${template.replace(/\{.*?\}/g, '[^/]+')}$`).test(path)
  const template = path in document.paths ? path : Object.keys(document.paths).find(matches)
  const responses = document.paths[template!]?.[method.toLowerCase()]?.responses ?? {}
  const response = responses[status] ?? (status >= 300 ? responses.default : undefined)
  return response?.$ref ? document.components.responses[response.$ref.split('/').at(-1)] : response
}

/** Says how a reply departs from an OpenAPI document, with Ajv as the judge of its body. */
export function faultOf(document: any, reply: SeenReply): string | undefined {
  const label = `${reply.method} ${reply.path} ${reply.status}`
  const response = findResponse(document, reply)
  if (!response) return `${label} is not listed`
  if (!response.content) return reply.text === '' ? undefined : `${label} should have no body`
  const media = response.content[reply.type!]
  if (!media) return response.content['*/*'] ? undefined : `${label} does not list ${reply.type}`
  const schema = JSON.stringify({ ...media.schema, $defs: document.components.schemas })
  const fits = ajvCheck(JSON.parse(schema.replaceAll('#/components/schemas/', '#/$defs/')))
  return fits(JSON.parse(reply.text)) ? undefined : `${label} does not allow ${reply.text}`
}
