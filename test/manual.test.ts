import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { checkLinks } from '../tools/docs/links.js'
import { readPage } from '../tools/docs/pages.js'
import { readWorkspaces } from '../scripts/workspaces.js'
import { tempDirectory } from './support/directories.js'

// `npm run docs` checks the manual itself.

test('a link to a missing page, image or anchor is found', () => {
  const site = tempDirectory()
  mkdirSync(join(site, 'guides'))
  writeFileSync(join(site, 'index.html'), '<h1 id="top"></h1>')
  const links = ['../index.html#top', '../index.html#end', '#top', 'gone.html', 'https://example.com/#x']
  const html = links.map((link) => `<a href="${link}"></a>`).join('')
  writeFileSync(join(site, 'guides/a.html'), `${html}<img src="gone.svg">`)
  expect(checkLinks(site).map((fault) => /to (\S+)/.exec(fault)[1])).toEqual([
    '../index.html#end',
    '#top',
    'gone.html',
    'gone.svg',
  ])
})

test('the errors page names every code', () => {
  const CODE = /(?:(?:Rxstash|entry)Error[(<]|super\()\s*'([A-Z_]+)'/g
  const codes = readWorkspaces()
    .flatMap(({ directory }) => readdirSync(join(directory, 'src'), { recursive: true, withFileTypes: true }))
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
    .flatMap((file) => [...readFileSync(file, 'utf8').matchAll(CODE)].map(([, code]) => code))
  expect(codes).toEqual(expect.arrayContaining(['INVALID_OPTION', 'HTTP_STATUS', 'DECODE_FAILED']))
  const { text } = readPage('docs/errors.md')
  expect(codes.filter((code) => !text.includes(`\`${code}\``))).toEqual([])
})
