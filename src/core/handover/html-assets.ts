// Plain colours and a media query, since a report may be opened in any browser or preview.

/** In percent of the width. A narrower frame has no room for its name. */
export const LABELLED_SHARE = 2

export const STYLE = `
:root { color-scheme: light dark; --page: #fff; --sunken: #f6f6f8; --text: #1c1d22; --muted: #5c5f6a; --line: #e4e5e9;
  --accent: #2f5bd8; --warning: #7d5200; --warning-page: #fff6df; --danger: #c02b2b; --good: #17733f; --hot: #ffe9d6 }
@media (prefers-color-scheme: dark) { :root { --page: #17181c; --sunken: #121316; --text: #e6e7eb; --muted: #a2a6b1;
  --line: #2a2c33; --accent: #86a8ff; --warning: #f0c36a; --warning-page: #322a17; --danger: #ff8b85; --good: #4cc584; --hot: #45301c } }
* { box-sizing: border-box }
body { margin: 0; background: var(--page); color: var(--text); font: 13px/1.5 Inter, system-ui, sans-serif }
main { max-width: 1180px; margin: auto; padding: 32px 24px }
h1 { margin: 0 0 8px; font-size: 24px; overflow-wrap: anywhere } h2 { margin: 0; font-size: 17px }
h3 { margin: 0 0 4px; font-size: 13px } h3.part { margin-top: 20px; font-size: 15px } h4 { margin: 12px 0 4px; overflow-wrap: anywhere } :is(h3, h4) span { font-weight: 400 }
p { margin: 0 0 8px; overflow-wrap: anywhere } a { color: var(--accent) } .muted, dt, th { color: var(--muted) }
section, footer { margin-top: 28px; padding-top: 20px; border-top: 1px solid var(--line) }
nav { display: flex; flex-wrap: wrap; gap: 2px 16px } .notes { max-width: 760px; margin-top: 8px } .notes :is(h1, h2) { font-size: 14px }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 2px 14px; margin: 8px 0 } dd { margin: 0; overflow-wrap: anywhere }
.warning { padding: 6px 10px; border-radius: 5px; background: var(--warning-page); color: var(--warning) }
.pair { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(440px, 100%), 1fr)); gap: 16px 36px; margin: 16px 0 }
.pair > * { min-width: 0 }
table { width: 100%; margin-bottom: 8px; border-collapse: collapse }
td, th { padding: 3px 0 3px 12px; border-bottom: 1px solid var(--line); font-weight: 400; font-variant-numeric: tabular-nums; text-align: right; white-space: nowrap }
:is(td, th):first-child { width: 100%; max-width: 0; padding-left: 0; overflow: hidden; font-variant-numeric: normal; text-align: left; text-overflow: ellipsis }
.measures :is(td, th) { vertical-align: top } .measures :is(td, th):first-child { width: auto; max-width: none } .measures :is(td, th):nth-child(n + 5) { padding-left: 24px; text-align: left }
.measures td:last-child { width: 50%; color: var(--muted); white-space: normal } .higher td:nth-child(5) { color: var(--danger); font-weight: 600 } .lower td:nth-child(5) { color: var(--accent); font-weight: 600 }
pre { margin: 4px 0 8px; padding: 8px 10px; overflow: auto; border-radius: 5px; background: var(--sunken); font: 11.5px/1.55 ui-monospace, monospace; tab-size: 4 }
.code { display: grid; padding: 6px 0 } .code span { padding-right: 10px } .hot { background: var(--hot) }
.code i { display: inline-block; width: 8ch; padding-right: 2ch; color: var(--muted); font-style: normal; text-align: right; user-select: none }
details { padding: 4px 0; border-bottom: 1px solid var(--line) } details > :not(summary) { margin: 6px 0 6px 16px } summary { cursor: pointer }
.verdict { display: inline-block; width: 60px; color: var(--danger) } .verdict.ok { color: var(--good) } .verdict:is(.stuck, .suspect) { color: var(--warning) }
.count { display: inline-block; width: 64px; padding-right: 12px; text-align: right }
.flame { max-height: 480px; overflow: hidden auto } .flame > div { position: relative }
.flame > div > div { position: absolute; height: 18px; overflow: hidden; border-radius: 3px; box-shadow: inset -1px 0 var(--page); color: #1c1d22;
  font-size: 11.5px; line-height: 18px; text-indent: 5px; text-overflow: ellipsis; white-space: nowrap; cursor: pointer }
.flame > div > .narrow { color: transparent } .flame > div > div:hover { filter: brightness(1.08) }
.own { background: #ffb877 } .dependency { background: #c3bcf5 } .standard { background: #a3d9d8 } .runtime { background: #cfd0d4 } .neutral { background: #e2e3e6 }
.own.t1 { background: #ffa98a } .own.t2 { background: #f8c66f } .standard.t1 { background: #aedbc6 } .standard.t2 { background: #a6d6e6 } .dependency.t1 { background: #d3b9ec }
figure { margin: 0 } figure svg { display: block; width: 100%; height: 90px; margin-top: 4px; background: var(--sunken) }
.legend { display: flex; flex-wrap: wrap; gap: 0 12px; margin: 4px 0 0; padding: 0; color: var(--muted); font-size: 11px; list-style: none }
.legend li::before { display: inline-block; width: 8px; height: 8px; margin-right: 4px; border-radius: 2px; background: var(--tone); content: '' }
path { fill: var(--tone) } .outline { fill: none; stroke: var(--muted); vector-effect: non-scaling-stroke }
.s0 { --tone: #f0954a } .s1 { --tone: #5b9bf0 } .s2 { --tone: #4dbfa5 } .s3 { --tone: #b08be8 } .s4 { --tone: #e0c04a } .rest { --tone: #8885 } .only { --tone: #5b9bf055 }
.mark { fill: var(--tone) } .baseline, .recovery { --tone: #1b8a4c38 } .spike { --tone: #e0561b38 } .gap { --tone: #8885 } .restart { --tone: var(--danger) } .threshold { --tone: var(--warning) }
`

/** Zooming stretches the frames within the one clicked, and its ancestors, over the whole width. */
export const SCRIPT = `
for (const flame of document.querySelectorAll('.flame > div')) {
  const boxes = Array.from(flame.children, (box) => ({ box, left: parseFloat(box.style.left), width: parseFloat(box.style.width) }))
  flame.addEventListener('click', ({ target }) => {
    const zoom = boxes.find(({ box }) => box === target)
    if (!zoom) return
    for (const { box, left, width } of boxes) {
      const start = Math.max(left, zoom.left)
      const shared = Math.min(left + width, zoom.left + zoom.width) - start
      box.hidden = shared < 0.001
      box.classList.toggle('narrow', (shared / zoom.width) * 100 < ${LABELLED_SHARE})
      box.style.left = ((start - zoom.left) / zoom.width) * 100 + '%'
      box.style.width = (shared / zoom.width) * 100 + '%'
    }
  })
}
`
