import { summarize, type FunctionSummary } from '../compiler/builder.js'
import { toolNameOf } from '../compiler/tools/names.js'
import type { Route } from '../shape/contract.js'
import type { Invocation } from './command.js'
import { columns, paint, readContractWithProgress } from './terminal.js'

export async function run({ flags, config }: Invocation): Promise<void> {
  const contract = await readContractWithProgress(config())
  const functions = contract.functions.map(summarize).map((fn) => ({
    ...fn,
    route: routeOf(fn),
    guards: fn.guards ?? [],
    tool: toolNameOf(fn),
  }))
  if (flags.json) return console.log(JSON.stringify(functions, null, 2))
  if (functions.length === 0) return console.log('No functions. Export one from a .shr.ts file.')
  const hasTools = functions.some(({ tool }) => tool)
  const [heading = '', ...rows] = columns([
    ['NAME', 'KIND', 'ROUTE', 'GUARDS', ...(hasTools ? ['TOOL'] : []), 'SOURCE'],
    ...functions.map(({ name, kind, route, rest, guards, tool, source, public: isPublic }) => [
      name,
      kind,
      printRoutes(route, rest),
      guards.join(', ') || (isPublic ? '(public)' : '-'),
      ...(hasTools ? [tool ?? '-'] : []),
      source,
    ]),
  ])
  console.log([paint('bold', heading), ...rows].join('\n'))
}

function printRoutes(route: Route, rest: Route | undefined): string {
  const print = ({ method, path }: Route) => `${method} ${path}`
  if (!rest) return print(route)
  return route === rest ? `${print(rest)} (REST)` : `${print(rest)} (REST), ${print(route)}`
}

function routeOf({ route, rest, kind, name }: FunctionSummary): Route {
  return route ?? rest ?? { method: kind === 'channel' ? 'GET' : 'POST', path: `/${name}` }
}
