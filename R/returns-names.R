# What the columns of a table of prices are called.

# Patterns for name_key(), the most telling first.
date_names <- c(
  "^(dates?|datum|data|fecha|tarih|dato|datetime|trad(e|ing)da(te|y))$",
  "^(time|timestamp|unix(time)?|(open|close)time|(time)?period|zeit)$|date$",
  "^(day|week|month|quarter|year|index)$"
)
price_names <- c(
  paste0(
    "(?<!un|non|not)adj(usted|ustment)?(clos(e|ing)|price|$)|close(price)?adj|",
    "^(berichtigt|bereinigt)|(?<!non|no|nao)(ajus(t|te|tado)?|aggiustata)$"
  ),
  paste0(
    "clos(e|ing)|schluss|zamknie?cie|clo?ture|cierre|fechamento|chiusura|",
    "^slot(koers)?$|^kapan"
  ),
  paste0(
    "^((px)?last(price)?|zuletzt|letzter|u?ltimo|dernier|ostatnio|laatste|",
    "senaste|imdi|terakhir|lncui|settle(ment)?(price)?|nav(pershare)?|",
    "(dly)?prc)$"
  ),
  "^(prices?(usd|eur)?|kurs|preis|prix|precio|prec?o|prezzo|(obs|index)?value)$"
)
return_names <- "(?<!total)return|^(log)?ret$|rendite|(?<!ex)change|^chg$|^var$"
volume_names <- "^vol$|[vw]olum|umsatz|turnover|marketcap|^dividends?$|splits$"
not_price_names <- paste0(
  return_names, "|", volume_names, "|prev|preclose|yest|vortag|time$|date$|",
  "^spread|^(cum)?ret(adj|clos)"
)

# A ticker may stand before or after the word.
bar_names <- c(
  open = paste0(
    "open|^(o|ero?e?ffn.*|erster|otwarcie|ouv.*|a[pb]ertura|al|pembukaan|m)$"
  ),
  high = paste0(
    "high|^(h|hoch|ho?e?chst.*|najwyz?szy|.*haut|ma?x(im[oa]|imum)?|massimo|",
    "hoog|ho?gsta|yksek|tertinggi|cao|askhi)$"
  ),
  low = paste0(
    "low|^(l|tief.*|najniz?szy|.*bas|mi?n(im[oa]|imum)?|laag|la?gsta|dk|",
    "terendah|thp|bidlo)$"
  )
)
