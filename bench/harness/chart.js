import { round } from './figures.js'

const [labelWidth, panelWidth, barWidth, top, rowHeight] = [160, 230, 165, 66, 24]

const text = (x, y, content, rest = '') => `<text x="${x}" y="${y}" ${rest}>${content}</text>`

function drawPanel({ title, bars }, index) {
  const x = labelWidth + index * panelWidth
  const largest = Math.max(...bars.map((bar) => bar.value))
  const rows = bars.flatMap(({ label, value }, row) => {
    const [y, width] = [top + row * rowHeight, Math.round((value / largest) * barWidth)]
    const fill = label.startsWith('shrpc') ? '#2563eb' : '#9ca3af'
    return [
      `<rect x="${x}" y="${y}" width="${width}" height="16" rx="2" fill="${fill}"/>`,
      text(x + width + 6, y + 13, round(value)),
      ...(index === 0 ? [text(x - 10, y + 13, label, 'text-anchor="end"')] : []),
    ]
  })
  return [text(x, top - 12, title, 'font-weight="bold"'), ...rows]
}

/** Bar charts side by side, as SVG. Every panel has the same labels, and its own scale. */
export function drawChart(panels) {
  const width = labelWidth + panels.length * panelWidth
  const height = top + panels[0].bars.length * rowHeight + 10
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="13" fill="#111827">`,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    text(labelWidth, 24, 'Median server CPU per call, in µs. Less is better.', 'font-size="15"'),
    ...panels.flatMap(drawPanel),
    '</svg>\n',
  ].join('\n')
}
