// For the servers that have no client of their own.
const revive = (key, value) => (key.endsWith('At') ? new Date(value) : value)

export function connect(url, headers) {
  async function post(path, input) {
    const response = await fetch(url + path, {
      method: 'POST',
      headers: { ...headers, 'content-type': 'application/json' },
      body: JSON.stringify(input),
    })
    if (!response.ok) throw new Error(`Status ${response.status}`)
    return JSON.parse(await response.text(), revive)
  }
  return (name, input) => post(`/${name}`, input)
}
