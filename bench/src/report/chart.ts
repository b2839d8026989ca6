import { amount, type Result } from './wording.js'

const [WIDTH, MARGIN, LABEL_WIDTH, BAR_WIDTH] = [860, 24, 150, 170]
const [COLUMNS, ROW_HEIGHT, TITLE_HEIGHT, GAP] = [2, 20, 24, 18]

const STYLE = `
  text { font: 12px system-ui, sans-serif; fill: #1f2328 }
  .title { font-size: 14px; font-weight: 600 }
  .note { fill: #59636e }
  .page { fill: #fff }
  .own { fill: #c2185b }
  .peer { fill: #afb8c1 }
  @media (prefers-color-scheme: dark) {
    text { fill: #f0f6fc }
    .note { fill: #9198a1 }
    .page { fill: #0d1117 }
    .own { fill: #f06292 }
    .peer { fill: #59636e }
  }`

const escape = (text: string): string => text.replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`)

/** One case's bars, the cheapest first, on a scale of their own that starts at zero. */
function panel({ title, unit, sides }: Result): string[] {
  const longest = Math.max(...sides.map(({ median }) => median))
  const bars = sides
    .toSorted((a, b) => a.median - b.median)
    .flatMap((side, row) => {
      const y = TITLE_HEIGHT + row * ROW_HEIGHT
      const width = Math.max(1, Math.round((side.median / longest) * BAR_WIDTH))
      return [
        `<text x="${LABEL_WIDTH - 8}" y="${y + 11}" text-anchor="end">${escape(side.name)}</text>`,
        `<rect class="${side === sides[0] ? 'own' : 'peer'}" x="${LABEL_WIDTH}" y="${y}" width="${width}" height="14" rx="2"/>`,
        `<text x="${LABEL_WIDTH + width + 6}" y="${y + 11}">${amount(side.median, unit)}</text>`,
      ]
    })
  return [`<text class="title" y="14">${escape(title.replaceAll('`', ''))}</text>`, ...bars]
}

/** An SVG bar chart of the results that have more than one side. */
export function chart(results: Result[]): string {
  const compared = results.filter(({ sides }) => sides.length > 1)
  const panels: string[] = []
  let y = MARGIN + 30
  for (let first = 0; first < compared.length; first += COLUMNS) {
    const row = compared.slice(first, first + COLUMNS)
    for (const [column, result] of row.entries()) {
      const x = MARGIN + (column * (WIDTH - MARGIN)) / COLUMNS
      panels.push(`<g transform="translate(${x} ${y})">`, ...panel(result), '</g>')
    }
    y += TITLE_HEIGHT + Math.max(...row.map(({ sides }) => sides.length)) * ROW_HEIGHT + GAP
  }
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${y}" viewBox="0 0 ${WIDTH} ${y}" role="img">`,
    '<title>rxstash beside its peers</title>',
    `<style>${STYLE}\n</style>`,
    `<rect class="page" width="${WIDTH}" height="${y}"/>`,
    `<text class="note" x="${MARGIN}" y="${MARGIN + 10}">Median time per call. Shorter is better; each panel has its own scale.</text>`,
    ...panels,
    '</svg>\n',
  ].join('\n')
}
