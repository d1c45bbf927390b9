/** Holds files over the window as the system does, with real paths behind them. */
export async function dragOver(page, files) {
  const session = await page.context().newCDPSession(page)
  const data = { items: [], files, dragOperationsMask: 1 }
  const send = (type, x = 600) => session.send('Input.dispatchDragEvent', { type, x, y: 400, data })
  await send('dragEnter')
  await send('dragOver')
  return { release: () => send('drop'), leave: () => send('dragOver', -50), cancel: () => send('dragCancel') }
}

export async function drop(page, files) {
  await (await dragOver(page, files)).release()
}
