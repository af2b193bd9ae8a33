/** Listens on a free loopback port, and tells the harness which. */
export function listen(server) {
  server.listen({ port: 0, host: '127.0.0.1', backlog: 8192 }, () =>
    process.send({ port: server.address().port }),
  )
  return server
}
