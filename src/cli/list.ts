import { summarize, type FunctionSummary } from '../compiler/builder.js'
import type { Invocation } from './command.js'
import { columns, paint, readContractWithProgress } from './terminal.js'

export async function run({ flags, config }: Invocation): Promise<void> {
  const contract = await readContractWithProgress(config())
  const functions = contract.functions.map(summarize).map((fn) => ({
    ...fn,
    route: routeOf(fn),
    guards: fn.guards ?? [],
  }))
  if (flags.json) return console.log(JSON.stringify(functions, null, 2))
  if (functions.length === 0) return console.log('No functions. Export one from a .shr.ts file.')
  const [heading = '', ...rows] = columns([
    ['NAME', 'KIND', 'ROUTE', 'GUARDS', 'SOURCE'],
    ...functions.map(({ name, kind, route, guards, source, public: isPublic }) => [
      name,
      kind,
      `${route.method} ${route.path}`,
      guards.join(', ') || (isPublic ? '(public)' : '-'),
      source,
    ]),
  ])
  console.log([paint('bold', heading), ...rows].join('\n'))
}

function routeOf({ route, kind, name }: FunctionSummary) {
  return route ?? { method: kind === 'channel' ? 'GET' : 'POST', path: `/${name}` }
}
