//! The table of faults, linked to the pictures, with its filter and the choice of set.

use fissura_core::Order;
use interpretation::Measures;
use leptos::html::Div;
use leptos::prelude::*;
use plot::number_text;
use wasm_bindgen::JsCast;
use web_sys::{HtmlElement, MouseEvent};

use super::fault_edits::FaultEdits;
use super::viewing::Viewing;
use crate::state::{Filter, MeasuredFault};
use crate::workflows::faults::hues::hue_of;

const MOST_ROWS: usize = 200;

#[derive(Clone, Copy)]
struct Column {
    heading: &'static str,
    value: fn(&Measures) -> Option<f64>,
    /// After the decimal point.
    digits: usize,
    is_of_cubes: bool,
}

const COLUMNS: [Column; 8] = [
    Column { heading: "Strike (°)", value: |it| it.strike_deg, digits: 0, is_of_cubes: true },
    Column { heading: "Dip (°)", value: |it| Some(it.dip_deg), digits: 0, is_of_cubes: false },
    Column { heading: "Length (m)", value: |it| it.length_m, digits: 0, is_of_cubes: true },
    Column { heading: "Height (m)", value: |it| Some(it.height_m), digits: 0, is_of_cubes: false },
    Column { heading: "Area (km²)", value: |it| Some(1e-6 * it.area_m2?), digits: 3, is_of_cubes: true },
    Column { heading: "Throw (m)", value: |it| Some(it.throws_m?.median), digits: 1, is_of_cubes: false },
    Column {
        heading: "Greatest (m)",
        value: |it| Some(it.throws_m?.greatest),
        digits: 1,
        is_of_cubes: false,
    },
    Column { heading: "Confidence", value: |it| Some(it.confidence), digits: 2, is_of_cubes: false },
];

#[component]
pub fn FaultTable(viewing: Viewing) -> impl IntoView {
    let (dataset, is_cube, list) = (viewing.dataset, viewing.dataset.grid().is_cube(), NodeRef::<Div>::new());
    let (interpretation, columns) = (dataset.interpretation, move || {
        (0..COLUMNS.len()).filter(move |k| is_cube || !COLUMNS[*k].is_of_cubes)
    });
    // The column to sort by, and whether the least comes first.
    let order = RwSignal::new(None::<(usize, bool)>);
    let is_open = RwSignal::new(true);
    let rows = Memo::new(move |_| {
        let mut faults = viewing.listed.get();
        if let Some((column, rises)) = order.get() {
            let key = |it: &MeasuredFault| {
                (COLUMNS[column].value)(it.measures())
                    .map_or(f64::MAX, |value| if rises { value } else { -value })
            };
            faults.order_by(|a, b| key(a).total_cmp(&key(b)));
        }
        let is_kept = |(k, it): &(usize, MeasuredFault)| {
            *k < MOST_ROWS || interpretation.chosen.read().contains(&it.number)
        };
        faults.into_iter().enumerate().filter(is_kept).map(|it| it.1).collect::<Vec<_>>()
    });
    let heading = move |k: usize| {
        let sort = move |_| order.update(|order| *order = Some((k, *order == Some((k, false)))));
        let way = move || {
            order
                .get()
                .filter(|it| it.0 == k)
                .map(|(_, rises)| if rises { "ascending" } else { "descending" })
        };
        let text = if k == 1 && !is_cube { "Apparent dip (°)" } else { COLUMNS[k].heading };
        view! { <th aria-sort=way><button on:click=sort>{text}</button></th> }
    };
    let row = move |fault: MeasuredFault| {
        let (number, centre, shape) = (fault.number, fault.measures().centre, dataset.grid().shape());
        let is_chosen = move || interpretation.chosen.read().contains(&number);
        let distance = |at: &[f32; 3]| (0..3).map(|k| (at[k] - centre[k]).powi(2)).sum::<f32>();
        let middle = fault
            .nodes
            .iter()
            .map(|it| it.at)
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .unwrap_or(centre);
        let click = move |event: MouseEvent| {
            viewing.choose(Some(number), event.ctrl_key() || event.meta_key() || event.shift_key());
            dataset.cursor.set([0, 1, 2].map(|k| (middle[k].round() as usize).min(shape[k] - 1)));
        };
        let cell = |k: usize| {
            let Column { value, digits, heading, .. } = COLUMNS[k];
            let is_doubted = heading.starts_with("Throw") && fault.is_throw_ambiguous;
            let text = value(fault.measures()).map_or("not known".into(), |it| {
                format!("{it:.digits$}{}", if is_doubted { " ?" } else { "" })
            });
            view! { <td title=is_doubted.then_some("It may be a cycle out")>{text.replace('-', "−")}</td> }
        };
        view! {
            <tr class:chosen=is_chosen on:click=click>
                <th>
                    <input type="checkbox" aria-label=format!("Choose {}", fault.title()) prop:checked=is_chosen on:click=move |event| { event.stop_propagation(); viewing.choose(Some(number), true) } />
                    <span class=hue_of(number).0>{fault.title()}</span>
                </th>
                {columns().map(cell).collect_view()}
            </tr>
        }
    };
    Effect::new(move |_: Option<Option<()>>| {
        let last = interpretation.chosen.read().last().copied()?;
        let (list, place) = (list.get()?, rows.read().iter().position(|it| it.number == last)?);
        let row: HtmlElement =
            list.query_selector(&format!("tbody tr:nth-child({})", place + 1)).ok()??.dyn_into().ok()?;
        let [least, most] = [
            row.offset_top() + row.offset_height() - list.client_height(),
            row.offset_top() - row.offset_height() - 4,
        ];
        list.set_scroll_top(list.scroll_top().max(least).min(most));
        Some(())
    });
    let count = move || {
        let (listed, all) = (
            viewing.listed.read().len(),
            interpretation.with_set(|it| it.faults.present().len()).unwrap_or(0),
        );
        let of_all = if listed < all { format!(" of {all}") } else { String::new() };
        let shown =
            if listed > MOST_ROWS { format!(", the first {MOST_ROWS} listed") } else { String::new() };
        format!("{listed}{of_all} {}{shown}", if all == 1 { "fault" } else { "faults" })
    };
    view! {
        <section class="view fault-table" aria-label="Faults">
            <div class="fault-tools">
                <button class="fold" aria-expanded=move || is_open.get().to_string() title="Show or hide the table" on:click=move |_| is_open.update(|it| *it = !*it)>{count}</button>
                <label class="check"><input type="checkbox" bind:checked=viewing.shows_faults />"Draw"</label>
                <Sets viewing /><Filters viewing /><FaultEdits viewing />
            </div>
            <div class="scrolls" hidden=move || !is_open.get() node_ref=list tabindex="0" role="group" aria-label="Table of faults">
                <table>
                    <thead><tr><th>"Fault"</th>{columns().map(heading).collect_view()}</tr></thead>
                    <tbody>{move || rows.get().into_iter().map(row).collect_view()}</tbody>
                </table>
            </div>
        </section>
    }
}

#[component]
fn Sets(viewing: Viewing) -> impl IntoView {
    let interpretation = viewing.dataset.interpretation;
    let sets = Memo::new(move |_| {
        interpretation.sets.read().iter().map(|it| (it.number, it.is_edited)).collect::<Vec<_>>()
    });
    let option = move |(number, is_edited): (usize, bool)| {
        let text = format!("Set {number}{}", if is_edited { ", edited" } else { "" });
        view! { <option value=number prop:selected=move || interpretation.set_in_hand.get() == number>{text}</option> }
    };
    let remove = move |_| {
        if window().confirm_with_message("Remove this set of faults, with its edits?") == Ok(true) {
            interpretation.remove_set();
        }
    };
    view! {
        <span class="row" hidden=move || sets.read().len() < 2>
            <select aria-label="Set of faults" on:change=move |event| _ = event_target_value(&event).parse().map(|it| interpretation.take_set(it))>
                {move || sets.get().into_iter().map(option).collect_view()}
            </select>
            <button class="icon" aria-label="Remove this set" title="Remove this set" on:click=remove>"×"</button>
        </span>
    }
}

#[component]
fn Filters(viewing: Viewing) -> impl IntoView {
    let (filter, is_cube) = (viewing.dataset.interpretation.filter, viewing.dataset.grid().is_cube());
    let field = move |label: &'static str,
                      placeholder: &'static str,
                      bound: fn(&mut Filter) -> &mut Option<f64>| {
        let value = move || {
            bound(&mut filter.get()).map(|it| number_text(it, 7).replace('−', "-")).unwrap_or_default()
        };
        let change = move |event| {
            filter.update(|filter| {
                *bound(filter) = event_target_value(&event).parse().ok().filter(|it: &f64| it.is_finite())
            })
        };
        view! { <input type="number" step="any" aria-label=label title=label placeholder=placeholder prop:value=value on:change=change /> }
    };
    let (size, least) =
        if is_cube { ("Length ≥", "Least length (m)") } else { ("Height ≥", "Least height (m)") };
    view! {
        <span>{size}{field(least, "m", |it| &mut it.least_length_m)}</span>
        <span hidden=!is_cube>"Strike"{field("Strike from (°)", "0°", |it| &mut it.strikes_deg[0])}"to"{field("Strike to (°)", "180°", |it| &mut it.strikes_deg[1])}</span>
        <span>"Confidence ≥"{field("Least confidence", "0", |it| &mut it.least_confidence)}</span>
    }
}
