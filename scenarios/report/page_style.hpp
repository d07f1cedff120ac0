#pragma once

#include <string_view>

namespace servosim {

inline constexpr std::string_view page_style = R"css(
:root { color-scheme: light dark; --page: #f5f6f8; --card: #fff; --ink: #1c2330; --soft: #5f6b7c; --rule: #e1e5eb;
  --pass: #18794e; --fail: #c4262e; --warn: #9a6700; --skip: #5f6b7c; --blue: #1f62d0; --violet: #8045c9; }
@media (prefers-color-scheme: dark) { :root { --page: #12151b; --card: #1b2029; --ink: #e4e8ef; --soft: #98a3b3;
  --rule: #2e3642; --pass: #4cc38a; --fail: #ff7b80; --warn: #e3b341; --skip: #98a3b3; --blue: #6aa5ff; --violet: #bf94ff; } }
body { margin: 0 auto; padding: 24px; max-width: 1400px; background: var(--page); color: var(--ink);
  font: 15px/1.45 system-ui, sans-serif; }
h1 { font-size: 22px; margin: 0 0 4px; overflow-wrap: anywhere; }
body > p { margin: 0 0 18px; color: var(--soft); }
details, section { background: var(--card); border: 1px solid var(--rule); border-radius: 8px; margin: 6px 0; }
summary { padding: 8px 14px; cursor: pointer; overflow-wrap: anywhere; }
summary small { color: var(--soft); margin-left: 10px; }
b.pass, b.fail, b.warn, b.skip { display: inline-block; min-width: 46px; font-size: 12px; text-transform: uppercase; }
.pass { color: var(--pass); } .fail { color: var(--fail); } .warn { color: var(--warn); } .skip { color: var(--skip); }
details > p, section > p { margin: 10px 14px; }
pre { margin: 6px 14px 12px; padding: 10px 12px; background: var(--page); border-radius: 6px; white-space: pre-wrap;
  overflow-wrap: anywhere; }
pre, table { font: 12px/1.5 ui-monospace, "DejaVu Sans Mono", monospace; }
.beside { display: grid; grid-template-columns: minmax(0, 3fr) minmax(0, 2fr); gap: 18px; padding: 10px 14px 14px; }
.beside > div { max-height: 720px; overflow: auto; }
@media (max-width: 900px) { .beside { grid-template-columns: minmax(0, 1fr); } }
table { border-collapse: collapse; width: 100%; }
td { padding: 2px 8px 2px 0; vertical-align: top; border-bottom: 1px solid var(--rule); }
td:first-child { text-align: right; color: var(--soft); } td:nth-child(3) { width: 36ch; }
td:last-child { overflow-wrap: anywhere; }
tr.device { color: var(--blue); } tr.note { color: var(--soft); }
.fault { color: var(--violet); } .finding { color: var(--fail); }
figure { margin: 0 0 10px; } figcaption { font-weight: 600; font-size: 13px; overflow-wrap: anywhere; }
svg text { font-size: 11px; fill: var(--soft); } tspan { fill: currentColor; font-weight: 600; }
.grid { stroke: var(--rule); } polyline { fill: none; stroke: currentColor; stroke-width: 1.7; stroke-linejoin: round; }
.clean { color: var(--soft); } polyline.clean { stroke-width: 5; opacity: .35; }
.goal { color: var(--soft); } polyline.goal { stroke-dasharray: 5 3; } .position { color: var(--blue); }
.current { color: var(--pass); } .temperature { color: var(--warn); }
.effort { color: var(--violet); } .stop { stroke: var(--ink); stroke-width: 4; opacity: .3; }
path.trip { stroke: var(--fail); stroke-dasharray: 3 3; } svg text.trip { fill: var(--fail); }
figcaption small { font-weight: 400; color: var(--soft); margin-left: 8px; }
.mark { stroke: currentColor; fill: currentColor; opacity: .6; }
)css";

}  // namespace servosim
