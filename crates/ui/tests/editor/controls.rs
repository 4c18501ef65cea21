//! The program's controls.

use egui::{Key, vec2};
use egui_kittest::kittest::{NodeT, Queryable};
use hemiola_ui::Touch;

use crate::stage::Stage;

#[test]
fn a_value_is_typed_and_a_double_click_resets_it() {
    let mut stage = Stage::playing("process = hslider(\"cutoff [unit:Hz]\", 1000, 20, 3000, 1) / 4000;");
    let readout = stage.place_of("1000 Hz").center();
    stage.drag(readout, vec2(0.0, 0.0));
    stage.write("2k\n");
    stage.hear(0.5);
    assert_eq!(stage.parts().host.touches, [Touch::Begin, Touch::Set(2000.0), Touch::End]);
    assert!(!stage.parts().editor.is_edited());

    stage.settle();
    (0..2).for_each(|_| stage.find("cutoff").click());
    stage.hear(0.25);
}

#[test]
fn a_knob_follows_its_scale_in_one_gesture() {
    let mut stage =
        Stage::playing("process = vslider(\"pitch [style:knob] [scale:log]\", 10, 10, 1000, 1) / 1000;");
    stage.drag(stage.find("pitch").rect().center(), vec2(0.0, -100.0));
    stage.hear(0.1);
    let touches = &stage.parts().host.touches;
    assert!(
        matches!(touches[..], [Touch::Begin, Touch::Set(_), .., Touch::Set(100.0), Touch::End]),
        "{touches:?}"
    );
}

#[test]
fn menus_radio_buttons_and_tabs_choose() {
    let mut stage = Stage::playing(
        "process = tgroup(\"t\", vgroup(\"[0]One\", nentry(\"wave [style:menu{'Sine':0; 'Saw':0.25}]\", 0, 0, 1, 0.25))
            + vgroup(\"[1]Two\", nentry(\"range [style:radio{'Low':0; 'High':0.5}]\", 0, 0, 1, 0.5)));",
    );
    stage.window.get_by_role_and_label(egui::Role::ComboBox, "wave").click();
    stage.click("Saw");
    stage.hear(0.25);
    assert!(!stage.shows("High"));
    stage.click("Two");
    stage.click("High");
    stage.hear(0.75);
}

#[test]
fn groups_lay_out_and_hidden_controls_stay_hidden() {
    let stage = Stage::playing(
        "process = vgroup(\"v\", hgroup(\"[0]h\", checkbox(\"left\") + checkbox(\"right\"))
            + checkbox(\"[1]under\") + checkbox(\"secret [hidden:1]\"));",
    );
    let [left, right, under] = ["left", "right", "under"].map(|label| stage.find(label).rect());
    assert!(left.right() < right.left() && left.top() == right.top() && left.bottom() < under.top());
    assert!(!stage.shows("secret"));
}

#[test]
fn a_button_springs_back_and_a_bargraph_follows() {
    let mut stage = Stage::playing(
        "process = max(button(\"hit\")) ~ _ : *(0.5) : hbargraph(\"seen\", 0, 1) : *(1 - button(\"hit\"));",
    );
    let centre = stage.find("hit").rect().center();
    stage.window.hover_at(centre);
    stage.window.drag_at(centre);
    stage.until("the bargraph", |stage| stage.find("seen").accesskit_node().numeric_value() == Some(0.5));
    stage.hear(0.0);
    stage.window.drop_at(centre);
    stage.hear(0.5);
}

#[test]
fn a_control_learns_a_midi_controller_and_keeps_it_through_an_edit() {
    let mut stage = Stage::playing("process = hslider(\"level\", 0.25, 0, 0.5, 0.01);");
    stage.find("level").click_secondary();
    stage.click("MIDI learn");
    stage.midi([0xB2, 21, 127]);
    stage.hear(0.5);

    stage.command(Key::Home);
    stage.write("other = 1;\n");
    stage.run();
    stage.midi([0xB2, 21, 0]);
    stage.midi([0xB2, 22, 127]);
    stage.midi([0xB3, 21, 127]);
    stage.tick();
    assert_eq!(stage.heard[0][0], 0.0);
}
