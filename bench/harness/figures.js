export function quantile(values, share) {
  const sorted = values.toSorted((a, b) => a - b)
  const at = (sorted.length - 1) * share
  const [low, high] = [sorted[Math.floor(at)], sorted[Math.ceil(at)]]
  return low + (high - low) * (at % 1)
}

export const median = (values) => quantile(values, 0.5)

/** A shared machine changes pace from one minute to the next, so rounds are compared in pairs. */
export const cpuRatios = (ours, theirs) => ours.map(({ cpu }, index) => cpu / theirs[index].cpu)

export const round = (value) => value.toLocaleString('en', { maximumSignificantDigits: 3 })

export const mebibytes = (bytes) => `${round(bytes / 2 ** 20)} MiB`

export function printTable(title, head, rows) {
  const lines = [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`)
  console.log(`\n### ${title}\n\n${lines.join('\n')}`)
}

/** Each target is `[what, figure, limit]`. */
export function printTargets(targets) {
  const rows = targets.map(([what, figure, limit]) => {
    return [what, round(figure), `≤ ${round(limit)}`, figure <= limit ? 'met' : 'missed']
  })
  printTable('Targets', ['', 'Measured', 'Target', ''], rows)
}
