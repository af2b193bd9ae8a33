import { createTRPCClient, httpLink } from '@trpc/client'
import superjson from 'superjson'

export function connect(url, headers) {
  const client = createTRPCClient({ links: [httpLink({ url, headers, transformer: superjson })] })
  return (name, input) => client[name].mutate(input)
}
