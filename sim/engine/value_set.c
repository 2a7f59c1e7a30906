/* Setting a value: who may, and to what. Declared in value.h. */
#include "sim/base/spelling.h"
#include "sim/engine/feed.h"

#include <errno.h>
#include <math.h>
#include <string.h>

static int wrong_type(const char *wanted, struct vp_datum datum, struct vp_error *err)
{
    if (datum.type == VP_DATUM_TEXT)
        return vp_error_set(err, -EINVAL, "must be %s, not the text '%.*s'", wanted,
                            (int)(datum.length < 60 ? datum.length : 60), datum.text);
    if (datum.type == VP_DATUM_BOOLEAN)
        return vp_error_set(err, -EINVAL, "must be %s, not %s", wanted,
                            datum.number ? "true" : "false");
    return vp_error_set(err, -EINVAL, "must be %s, not %.10g", wanted, datum.number);
}

/* Starts a search for the label that a text datum spells. */
static struct vp_spelling spelling_of(struct vp_datum datum, char word[static VP_SPELLING_MAX])
{
    const size_t length = datum.length < VP_SPELLING_MAX ? datum.length : VP_SPELLING_MAX - 1;
    memcpy(word, datum.text, length);
    word[length] = '\0';
    return (struct vp_spelling){.word = word};
}

static bool spells(struct vp_spelling *spelling, const char *label)
{
    if (strcmp(spelling->word, label) == 0)
        return true;
    vp_spelling_offer(spelling, label);
    return false;
}

static int unknown_label(const struct vp_spelling *spelling, struct vp_error *err)
{
    return vp_error_set(err, -EINVAL, "unknown value '%s'; did you mean '%s'?", spelling->word,
                        spelling->nearest);
}

static int quantity_number(const struct vp_quantity *quantity, struct vp_datum *datum,
                           struct vp_error *err)
{
    if (quantity->form == VP_FORM_BOOLEAN || quantity->form == VP_FORM_CONDITION) {
        const bool bit = datum->type != VP_DATUM_TEXT && (datum->number == 0 || datum->number == 1);
        return bit ? 0 : wrong_type("true or false", *datum, err);
    }
    if (!quantity->labels)
        return datum->type <= VP_DATUM_INTEGER ? 0 : wrong_type("a number", *datum, err);
    if (datum->type != VP_DATUM_TEXT)
        return wrong_type("a name", *datum, err);
    char word[VP_SPELLING_MAX];
    struct vp_spelling spelling = spelling_of(*datum, word);
    for (int i = 0; quantity->labels[i]; i++) {
        datum->number = i;
        if (spells(&spelling, quantity->labels[i]))
            return 0;
    }
    return unknown_label(&spelling, err);
}

static int check_author(enum vp_role role, enum vp_author author, struct vp_error *err)
{
    if (role == VP_ROLE_RESULT)
        return vp_error_set(err, -EPERM, "is a result and cannot be set");
    if (role == VP_ROLE_OPTION && author != VP_BY_OPTION)
        return vp_error_set(err, -EPERM, "is an option, fixed once its site or device is made");
    if (role == VP_ROLE_CONTROL && author != VP_BY_FIRMWARE)
        return vp_error_set(err, -EPERM, "is set by the device's firmware");
    return 0;
}

static int check_quantity(const struct vp_value *value, struct vp_datum *datum,
                          enum vp_author author, struct vp_error *err)
{
    const struct vp_path *path = &value->term.path;
    if (!path->quantity)
        return vp_error_set(err, -EPERM, "is a part, not a quantity");
    if (check_author(path->quantity->role, author, err) < 0)
        return -EPERM;
    if (!vp_value_part(value))
        return vp_error_set(err, -EPERM, "is not fitted");
    if (quantity_number(path->quantity, datum, err) < 0 ||
        vp_quantity_check(path->quantity, datum->number, err) < 0)
        return -EINVAL;
    return 0;
}

static int setting_number(const struct vp_setting *setting, struct vp_datum *datum,
                          enum vp_author author, struct vp_error *err)
{
    const struct vp_domain *domain = &setting->domain;
    if (datum->type != VP_DATUM_TEXT) {
        const bool trusted = author == VP_BY_FIRMWARE && isfinite(datum->number);
        return trusted || vp_setting_fit(setting, &datum->number, err) == 0 ? 0 : -EINVAL;
    }
    char word[VP_SPELLING_MAX];
    struct vp_spelling spelling = spelling_of(*datum, word);
    for (size_t i = 0; i < domain->choice_count; i++) {
        datum->number = domain->choices[i].value;
        if (domain->choices[i].label && spells(&spelling, domain->choices[i].label))
            return 0;
    }
    return spelling.nearest[0] ? unknown_label(&spelling, err)
                               : wrong_type("a number", *datum, err);
}

static int check_setting(const struct vp_setting *setting, struct vp_datum *datum,
                         enum vp_author author, struct vp_error *err)
{
    if (!setting->writable && check_author(VP_ROLE_CONTROL, author, err) < 0)
        return -EPERM;
    if (!setting->initial_text)
        return setting_number(setting, datum, author, err);
    if (datum->type != VP_DATUM_TEXT)
        return wrong_type("a text", *datum, err);
    if (datum->length > setting->text_size)
        return vp_error_set(err, -EINVAL, "holds %zu characters, not %zu", setting->text_size,
                            datum->length);
    return 0;
}

/* A datum that is a label gets its number. */
static int check(const struct vp_value *value, struct vp_datum *datum, enum vp_author author,
                 struct vp_error *err)
{
    switch (value->term.source) {
    case VP_SOURCE_SETTING:
        return check_setting(&value->device->map->settings[value->term.index], datum, author, err);
    case VP_SOURCE_FAULT:
        return datum->type == VP_DATUM_BOOLEAN ? 0 : wrong_type("true or false", *datum, err);
    default:
        return check_quantity(value, datum, author, err);
    }
}

int vp_value_check(const struct vp_value *value, struct vp_datum datum, enum vp_author author,
                   struct vp_error *err)
{
    return check(value, &datum, author, err);
}

/* A user's change is like one on the device's own panel: no lock stops it. */
static void set_setting(const struct vp_value *value, struct vp_datum datum, enum vp_author author)
{
    const struct vp_setting *setting = &value->device->map->settings[value->term.index];
    char text[2 * VP_ROW_WORDS_MAX];
    if (setting->initial_text) {
        memset(text, setting->pad, setting->text_size);
        memcpy(text, datum.text, datum.length);
    }
    const struct vp_change change = {&value->term, setting->name, datum.number,
                                     setting->initial_text ? text : NULL};
    if (author == VP_BY_FIRMWARE)
        vp_device_store(value->device, &change);
    else
        vp_device_apply(value->device, &(struct vp_write){.changes = &change, .change_count = 1});
}

static void set_fault(const struct vp_value *value, bool active, enum vp_author author)
{
    const bool by_firmware = author == VP_BY_FIRMWARE;
    vp_device_flag_fault(value->device, value->term.index,
                         by_firmware ? VP_FAULT_RAISED : VP_FAULT_FORCED, active);
    if (!by_firmware)
        vp_device_update(value->device);
}

static void set_quantity(const struct vp_value *value, double number)
{
    vp_path_set(&value->term.path, vp_value_root(value), number);
    if (value->term.path.quantity->role == VP_ROLE_INPUT)
        vp_feed_stop(value);
}

int vp_value_set(const struct vp_value *value, struct vp_datum datum, enum vp_author author,
                 struct vp_error *err)
{
    const int rc = check(value, &datum, author, err);
    if (rc < 0)
        return rc;
    vp_site_touch(value->place->site);
    if (value->term.source == VP_SOURCE_SETTING)
        set_setting(value, datum, author);
    else if (value->term.source == VP_SOURCE_FAULT)
        set_fault(value, datum.number != 0, author);
    else
        set_quantity(value, datum.number);
    return 0;
}
