// Uses the entry `user` of a tab's cache.
export const setUser = (tab, value) => tab.evaluate((value) => cache.value('user').set(value), value)

export const getUser = (tab) => tab.evaluate(() => cache.value('user').get())

/** Keeps the tab's global `shown` at the entry's value. */
export const observeUser = (tab) =>
  tab.evaluate(() => {
    cache
      .value('user')
      .observe()
      .subscribe((value) => (globalThis.shown = value ?? 'nobody'))
  })
