// Plain decimals, unless any tick of the axis is too large or too small for them.
const extreme = ticks.some((value) => value != 0 && (Math.abs(value) < 1e-3 || Math.abs(value) >= 1e6))
if (tick == 0 || !extreme) return `${+tick.toPrecision(6)}`.replace("-", "−")
const [mantissa, exponent] = tick.toExponential(2).split("e")
const power = "10" + [...`${+exponent}`].map((sign) => "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"["-0123456789".indexOf(sign)]).join("")
return +mantissa == 1 ? power : `${+mantissa}×${power}`
