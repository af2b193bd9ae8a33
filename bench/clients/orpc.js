import { createORPCClient } from '@orpc/client'
import { RPCLink } from '@orpc/client/fetch'

export function connect(url, headers) {
  const client = createORPCClient(new RPCLink({ url, headers }))
  return (name, input) => client[name](input)
}
